# One frame's candidate time differences of arrival (TDOAs) for each pair of microphones.
# A pair's TDOA is the arrival time at its first microphone minus that at its second, in seconds.

# stamp: when the frame's newest sample was heard. frame_id: the array's frame.
std_msgs/Header header

# The audio's rate, and how many of its samples there were up to the frame's end.
uint32 sample_rate
uint64 end_sample

# Each pair's indices into the array file's list of microphones.
uint16[] first
uint16[] second

# GCC-PHAT, pair after pair, each on the same odd number of lags. These are lag_step seconds apart,
# and the middle one is 0. A lag that a pair's spacing rules out holds 0.
float64 lag_step
float32[] gcc

# A Gaussian for each GCC peak, pair after pair, each with the same number of places and its highest
# peak first. A pair's weights sum to 1; a place that is not used has weight 0.
# Means and standard deviations are in seconds.
float32[] weights
float32[] means
float32[] deviations
