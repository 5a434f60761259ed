# One source of sound. Directions are seen from the centre of the microphones, and follow REP-103.

# Stays with a source, through pauses too.
uint32 id

# The source is sounding.
bool active

# The one track that a head should face. It stays through silence.
bool primary

# Radians. Azimuth is counter-clockwise from +x, in [-pi, pi]; elevation is up from the xy plane.
float64 azimuth
float64 elevation

# Of (azimuth, elevation), row by row, in rad^2.
float64[4] covariance

# The same direction as a unit vector.
geometry_msgs/Vector3 direction

# Metres, and m^2 row by row. Valid only if has_position.
bool has_position
geometry_msgs/Point position
float64[9] position_covariance

# Seconds: the arrival time at microphone 0 minus that at 1, 2, ... Empty unless the tracker works on delays.
float64[] tdoas
