# What one block of audio adds to each talker's voice. It is published for every block, also when nobody talks.

# stamp: when the newest sample used was heard. frame_id: the array's frame, which the directions are in.
std_msgs/Header header

uint32 sample_rate

# The centre of the microphones, where directions start. Metres.
geometry_msgs/Point origin

Voice[] voices
