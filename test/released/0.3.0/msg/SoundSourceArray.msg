# What TrackArray holds, with each track's probability of speech. It is published at every update.

# stamp: when the newest sample used was heard. frame_id: the frame of the directions and positions.
std_msgs/Header header

# Seconds of audio from the stream's start to that sample.
float64 stream_time

# The centre of the microphones, where directions start. Metres.
geometry_msgs/Point origin

SoundSource[] sources

# Those that the parameter `mask` hides. The separator keeps them out of the others' voices.
SoundSource[] masked
