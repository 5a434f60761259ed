# The directions that sound at one array, for the fusion node. It is published every 64 ms, also when there are none.

# stamp: when the newest sample used was heard. frame_id: the frame that all the arrays share.
std_msgs/Header header

# Tells this array from the others.
string array

# The centre of its microphones, where directions start. Metres.
geometry_msgs/Point origin

# For each source, a unit vector.
float32[] directions

# For each source, that vector's 3 x 3 covariance, row by row. It is large along what the array cannot hear: a flat
# array cannot tell its two sides apart, and a line hears only the angle to its axis.
float32[] covariances

# For each source, the probability that it is a person speaking. NaN if the tracker cannot tell.
float32[] speech

# The index of the source that this array would face, or -1.
int32 primary
