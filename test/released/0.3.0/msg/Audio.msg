# A block of multichannel sound.

# stamp: when the first sample was heard. frame_id: the array's frame.
std_msgs/Header header

# Samples per second in each channel.
uint32 sample_rate
uint16 channels

# How many samples per channel the stream had before this block, lost ones included.
# A step forward marks a gap. A step back marks a new stream.
uint64 first_sample

# Interleaved: one value per channel, then the next instant. Full scale is 1.
float32[] samples
