# gsct-pf as published.
/**:
  ros__parameters:
    ica_block_s: 0.48  # 30 frames
    ica_shift_s: 0.24  # 15 frames
    min_frequency_hz: 500.0  # not stated; the best of 50 to 3000
    kernel: chebyshev
    bandwidth: 0.1
    bin_weights: paper
    particles: 700
    step: 0.05
    fast_step: 0.333
    fast_share: 0.2
    fast_weight: 1.0
    contrast: 3.0
    likelihood_floor: 0.0
    exclusion: 0.1
    cloud_estimate: mean
    explain_away: 0.0
    scouts: 0
    use_geometry: false
