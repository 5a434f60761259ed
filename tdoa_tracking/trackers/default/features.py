"""The features of both classifiers. The kernels compute them in this order, and training records the same rows.

None depends on the level, and most are compressed by a logarithm; test/kernels/test_features.py has each one's formula.
A weights file lists the names that it takes, so a new feature counts once tools/fit.py has trained on it.
"""

ECHO_FEATURES = (
    # An echo wins fewer onsets than a source. Evidence is the log Bayes factor of the frame with it.
    "evidence",
    "evidence_if_loud",  # with the largest share of the frame, and with the smallest
    "evidence_if_faint",
    "evidence_alone",  # were it the only hypothesis
    "detection_evidence",  # of a detection that it took in this frame
    "recent_evidence",  # summed over the last few frames
    "syllable_evidence",  # averaged over 0.2 s
    "phrase_evidence",  # over 2 s
    # An echo is poor in low frequencies, and its bins are less clean.
    "bins_to_800_hz",  # how many it owns
    "bins_to_1900_hz",
    "bins_to_3800_hz",
    "bins_above",
    "onset_share",  # means over those bins: the share of the power that is new...
    "direct_share",  # ...and the share that its direct wave explains
    "log_snr",
    "below_loudest",  # their power, under that of the loudest hypothesis of late
    # An echo wanders, comes and goes, and is often from above.
    "innovation",  # how far this frame's measurement lay from the prediction
    "speed",
    "silent_time",  # since its last measurement
    "dormant_time",  # since it was last live
    "length",  # of its cosines over a flat array, where shorter is steeper
    "height",
    # What the others must be read against.
    "is_line",
    "is_solid",
    "log_span",  # a larger array than the classifier was trained on counts as the largest
    "log_microphones",
    "onset_count",  # of the whole frame
    "is_crossing",
    "others_evidence",
    "nearest_distance",
    # An echo sounds only with its source, more weakly, and a few milliseconds after it. The rival is its likeliest
    # source: the other hypothesis with the most syllable evidence.
    "follows_rival",  # the peak of their two beams' GCC-PHAT, at the lags where this one comes later...
    "leads_rival",  # ...and earlier
    "mean_follows_rival",  # the same of that GCC's running mean
    "mean_leads_rival",
    "evidence_correlation",  # whether they sound together...
    "evidence_lag",  # ...and this one a frame later
    "level_over_rival",
    "rival_evidence",
    "rival_syllable_evidence",
    "rival_phrase_evidence",
    "rival_bins_to_800_hz",
    "rival_bins_to_1900_hz",
    "rival_speed",  # relative to this one
    "rival_distance",
    "length_over_rival",
    "rival_cosine",  # of the angle between them, which is near 1 for an echo from floor or ceiling
    # A weak talker shows only over time.
    "elevation",  # over a flat array's plane
    "live_time",
    "noise_floor_age",  # under 1 early in a stream that began in a sound
    # Nobody leaps. The incumbent is the hypothesis with the most phrase evidence, which may be dormant, or this one.
    "incumbent_evidence",
    "incumbent_silent_time",
    "incumbent_bearing_gap",  # their distance, but for what lies along the radius
    "elevation_over_incumbent",
)

# Of the bins that come from a hypothesis's direction. The fine structure is the log spectrum less its envelope.
SPEECH_FEATURES = (
    *(f"band_level_{band}" for band in range(20)),  # log power, relative to its recent peak
    *(f"band_mask_{band}" for band in range(10)),  # its share of all that sounds in two such bands
    "level",  # the same log power over all bands
    "rise",  # this frame's share of its power and the last one's
    "pitch_strength",  # the cepstrum's peak
    "pitch_period",  # its log, times the strength
    "pitch_change",
    *(
        f"{measure}_{band}"  # a voice's lines glide; those of music, beeps and motors stand
        for band in ("low", "middle", "high")
        for measure in ("fine_structure", "correlation_with_earlier", "correlation_with_mean")
    ),
    "source_probability",  # by the echo classifier
    "evidence",  # these three as above
    "onset_share",
    "log_snr",
)
