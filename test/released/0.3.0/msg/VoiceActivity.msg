# Whether one frame of sound holds speech.

# stamp: when the frame's newest sample was heard. frame_id: the array's frame.
std_msgs/Header header

# The audio's rate, and how many of its samples there were up to the frame's end.
uint32 sample_rate
uint64 end_sample

# The decision, with its hangover.
bool active

# Of speech in this frame, from 0 to 1.
float32 probability

# The frame's power over the noise floor, in decibels.
float32 snr_db
