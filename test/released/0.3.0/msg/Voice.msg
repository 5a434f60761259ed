# A piece of one talker's separated sound.

# As it is at the piece's end. Its id is the one on `tracks`.
Track track

# The first sample's index on the input's time axis, at the rate that Voices gives.
# A voice's pieces follow on, unless input was lost. Its first holds up to 1 s.
uint64 first_sample

# Mono, and as loud as at the microphones. Full scale is 1.
float32[] samples

# The voice ends here, though its id may come again.
bool last
