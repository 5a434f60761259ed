# Someone who has been heard.

# The person_id of their turns. It is never given to anyone else while the node runs.
int32 id

# Of a known person, and otherwise empty.
string name

# True from when their voice is recognised until the turn ends.
bool speaking

# Seconds, over their finished turns.
float32 talk_time

# Of their latest turn.
Track track
