# The generalised state coherence transform (GSCT) of one block of sound: a likelihood over vectors T
# of delays for the microphone pairs (0, 1), (0, 2), ... It is sent as the observations that define it,
# so that it can be evaluated anywhere. With w = 2 pi frequency, and d the distance between an
# observation's ratios and exp(-i w T), each bin adds, by `kernel`:
#   chebyshev  the largest weight * exp(-d^2 / (2 (w bandwidth)^2)) of its components, d by the maximum norm
#   gaussian   the sum of the same, d by the Euclidean norm
#   tanh       the sum of weight * (1 - tanh(2 d)), d by the Euclidean norm

# stamp: when the block's newest sample was heard. frame_id: the array's frame.
std_msgs/Header header

# The audio's rate, and how many of its samples there were up to the block's end.
uint32 sample_rate
uint64 end_sample

# Without speech in the block, all weights are 0.
bool speech

string kernel

# Seconds.
float64 bandwidth

# Hz, one per bin.
float32[] frequencies

# Bin after bin, one per ICA component.
float32[] weights

# For each of those, pair after pair: the real and the imaginary part of a ratio of size 1,
# or 0 if one of the pair's channels is dead.
float32[] ratios
