# One round of consensus from one microphone pair's filter to its neighbours. It holds no audio.

# stamp: when the newest sample of the step was heard. frame_id: the room's frame.
std_msgs/Header header

# The sender's index into the array file's pairs.
uint16 pair

# The stamp divided by the step of 64 ms, rounded down. Only values of one step are averaged.
uint64 step

# The running average, over the state (x, y, z, vx, vy) in metres and seconds:
#   20  the prediction's information matrix: each row from the diagonal on, then the information vector's entry
#   20  the same for what the measurements add
#    3  the shares of the pairs that agree with the prediction, that hear speech now, and that did just now
float32[43] values

# Each pair's share in this average, at its index modulo 64, as 255 times its square root.
uint8[64] shares
