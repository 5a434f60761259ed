# dekpf as published, and its baselines cekpf and cpf.
/**:
  ros__parameters:
    weighting: phat
    averaging_s: 0.0
    particles: 500
    speed_mps: 1.0
    damping_hz: 10.0
    height_drift_m: 1.25  # a variance of 0.1 in each step
    peak_noise_s: 0.000125
    clutter_prior: 0.2
    restart: false
    proposal_noise_s: 0.0004  # not stated; the spread of the highest peak in its rooms
    transition: paper
    fusion: paper
    rounds: 60  # the paper takes consensus to be reached
