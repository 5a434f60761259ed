# All live tracks. It is published at every update, also when there are none.

# stamp: when the newest sample used was heard. frame_id: the frame of the directions and positions.
std_msgs/Header header

# Seconds of audio from the stream's start to that sample: time_s in the tracks CSV.
float64 stream_time

# The centre of the microphones, where directions start. Metres.
geometry_msgs/Point origin

Track[] tracks
