# A track, and whether it is a person.

Track track

# The probability that it is a person speaking, kept through pauses. NaN if the tracker cannot tell.
float64 speech
