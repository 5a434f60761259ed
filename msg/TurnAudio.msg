# A turn that has ended, with the talker's separated voice from its start to its end.

Turn turn

# Mono, at most 30 s, and as loud as at the microphones. Full scale is 1.
uint32 sample_rate
float32[] samples
