"""`gsct-pf`: a particle filter in TDOA space for each source. Equation numbers are as in likelihood.py."""
