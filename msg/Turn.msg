# One stretch of one talker's speech. It comes twice: as it starts, and as it ends.

int32 UNKNOWN = -1

# stamp: when the newest sample used was heard. frame_id: the frame of the track.
std_msgs/Header header

# The same both times.
uint32 id
bool ended

# When its first and its last sound were heard. They are equal at the end if it turned out not to be speech.
builtin_interfaces/Time start
builtin_interfaces/Time end

# At the start it is a guess from the place alone. At the end the voice has been heard too.
int32 person_id -1

# Of a known person, and otherwise empty.
string name

# With its mean bearing and position during the turn. Its id is the one on `tracks`.
Track track
