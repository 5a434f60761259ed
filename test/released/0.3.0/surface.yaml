signatures:
  Engine: [array POSITIONAL_OR_KEYWORD required, sample_rate POSITIONAL_OR_KEYWORD required, settings POSITIONAL_OR_KEYWORD
      None, tracker KEYWORD_ONLY 'default', seed KEYWORD_ONLY 0, separate KEYWORD_ONLY False]
  Fusion: [room POSITIONAL_OR_KEYWORD None]
  Microphone: [channel POSITIONAL_OR_KEYWORD required, position POSITIONAL_OR_KEYWORD required]
  MicrophoneArray: [microphones POSITIONAL_OR_KEYWORD required, frame_id POSITIONAL_OR_KEYWORD 'mic_array', pairs POSITIONAL_OR_KEYWORD
      None, room POSITIONAL_OR_KEYWORD None, facing POSITIONAL_OR_KEYWORD None, sample_rate POSITIONAL_OR_KEYWORD 0, device_channels
      POSITIONAL_OR_KEYWORD 0, playback_channels POSITIONAL_OR_KEYWORD (), playback_optional POSITIONAL_OR_KEYWORD False,
    sound_speed POSITIONAL_OR_KEYWORD 343.0, baffle POSITIONAL_OR_KEYWORD None, responses POSITIONAL_OR_KEYWORD None, arrays
      POSITIONAL_OR_KEYWORD None, posed POSITIONAL_OR_KEYWORD ()]
  Pipeline: [array POSITIONAL_OR_KEYWORD required, sample_rate POSITIONAL_OR_KEYWORD required, tracker KEYWORD_ONLY 'default',
    settings KEYWORD_ONLY None, seed KEYWORD_ONLY 0]
  Separator: [array POSITIONAL_OR_KEYWORD required, sample_rate POSITIONAL_OR_KEYWORD required]
  Track: [id POSITIONAL_OR_KEYWORD required, azimuth POSITIONAL_OR_KEYWORD required, elevation POSITIONAL_OR_KEYWORD required,
    covariance POSITIONAL_OR_KEYWORD required, active POSITIONAL_OR_KEYWORD required, primary POSITIONAL_OR_KEYWORD required,
    position POSITIONAL_OR_KEYWORD None, position_covariance POSITIONAL_OR_KEYWORD None, tdoas POSITIONAL_OR_KEYWORD None,
    speech POSITIONAL_OR_KEYWORD None]
  Update: [time_s POSITIONAL_OR_KEYWORD required, tracks POSITIONAL_OR_KEYWORD required, masked POSITIONAL_OR_KEYWORD ()]
  Voice: [track POSITIONAL_OR_KEYWORD required, start POSITIONAL_OR_KEYWORD required, samples POSITIONAL_OR_KEYWORD required,
    is_last POSITIONAL_OR_KEYWORD False]
  load_array: [path POSITIONAL_OR_KEYWORD required]
  separate_file: [path POSITIONAL_OR_KEYWORD required, array POSITIONAL_OR_KEYWORD required, folder POSITIONAL_OR_KEYWORD
      required, utterances KEYWORD_ONLY False, tracker KEYWORD_ONLY 'default', settings KEYWORD_ONLY None, seed KEYWORD_ONLY
      0, topic KEYWORD_ONLY '']
  track_file: [path POSITIONAL_OR_KEYWORD required, array POSITIONAL_OR_KEYWORD required, tracker KEYWORD_ONLY 'default',
    settings KEYWORD_ONLY None, seed KEYWORD_ONLY 0, topic KEYWORD_ONLY '']
  Pipeline.push: [self POSITIONAL_OR_KEYWORD required, samples POSITIONAL_OR_KEYWORD required, start POSITIONAL_OR_KEYWORD
      None, rotation KEYWORD_ONLY None, robot_speaks KEYWORD_ONLY False]
  Separator.finish: [self POSITIONAL_OR_KEYWORD required]
  Separator.push: [self POSITIONAL_OR_KEYWORD required, samples POSITIONAL_OR_KEYWORD required, updates POSITIONAL_OR_KEYWORD
      required, start POSITIONAL_OR_KEYWORD None]
  Engine.faults: [self POSITIONAL_OR_KEYWORD required]
  Engine.finish: [self POSITIONAL_OR_KEYWORD required]
  Engine.push: [self POSITIONAL_OR_KEYWORD required, samples POSITIONAL_OR_KEYWORD required, start POSITIONAL_OR_KEYWORD None,
    rotation KEYWORD_ONLY None, robot_speaks KEYWORD_ONLY False]
  Engine.set_separating: [self POSITIONAL_OR_KEYWORD required, wanted POSITIONAL_OR_KEYWORD required]
  Engine.why_nobody: [self POSITIONAL_OR_KEYWORD required]
  Fusion.add: [self POSITIONAL_OR_KEYWORD required, name POSITIONAL_OR_KEYWORD required, array POSITIONAL_OR_KEYWORD required,
    update POSITIONAL_OR_KEYWORD required, 'position KEYWORD_ONLY (0, 0, 0)', rotation KEYWORD_ONLY None]
  Fusion.update: [self POSITIONAL_OR_KEYWORD required, time_s POSITIONAL_OR_KEYWORD required]
homes: {Engine: tdoa_tracking.engine, Fusion: tdoa_tracking.fusion.fusion, InputError: tdoa_tracking.errors, Microphone: tdoa_tracking.geometry.array,
  MicrophoneArray: tdoa_tracking.geometry.array, Pipeline: tdoa_tracking.pipeline, Separator: tdoa_tracking.separation.separator,
  Track: tdoa_tracking.trackers.track, Update: tdoa_tracking.trackers.track, Voice: tdoa_tracking.separation.separator, load_array: tdoa_tracking.geometry.array_file,
  separate_file: tdoa_tracking.pipeline, track_file: tdoa_tracking.pipeline}
members:
  Engine: [can_separate, faults, finish, push, set_separating, why_nobody]
  Fusion: [add, update]
  MicrophoneArray: [arrays, at_positions, baffle, channels, device_channels, facing, frame_id, groups, in_air, is_distributed,
    is_shaded, member, members, needed_channels, of_members, pair, pairs, playback_channels, playback_optional, posed, positions,
    responses, room, sample_rate, shares_one_clock, sound_speed, synchronous_pairs, with_first_pairs, with_microphones]
  Pipeline: [push]
  Separator: [finish, push]
  Track: [active, azimuth, covariance, elevation, id, is_talker, position, position_covariance, primary, speech, tdoas]
  Update: [masked, primary, time_s, tracks]
  Voice: [end, is_last, samples, start, track]
flags:
  track: [-o, --output, --format, --block, --topic, --pcm-format, --pcm-rate, --pcm-channels, --array, --tracker, --seed,
    --params-file, --mask, --keep-s, --memory-s, --min-frequency-hz, --max-frequency-hz, --hold-s, --face, --patience-s, --endless-s,
    --srp-window-s, --vad-threshold, --vad-hangover-s, --frame-s, --hop-s, --weighting, --averaging-s, --lags-per-sample,
    --peaks, --vad, --similarity, --gating-s, --gate-threshold, --azimuth-drift, --elevation-drift, --tdoa-noise-s, --restart,
    --estimate, --particles, --observations, --sharpness, --components, --ica-block-s, --ica-shift-s, --kernel, --bandwidth,
    --bin-weights, --sources, --step, --fast-step, --fast-share, --fast-weight, --contrast, --likelihood-floor, --exclusion,
    --cloud-estimate, --explain-away, --scouts, --use-geometry, --speed-mps, --damping-hz, --height-drift-m, --peak-noise-s,
    --clutter-prior, --proposal-noise-s, --transition, --prior-share, --rounds, --links, --link-radius-m, --fusion, --rtf-estimate,
    --rtf-kernel, --model, --lead-s, --spot-observation, --outlier-gate, --walk-m, --widening, -h, --help, --help-all]
  separate: [-o, --output, --utterances, --block, --topic, --pcm-format, --pcm-rate, --pcm-channels, --array, --tracker, --seed,
    --params-file, --mask, --keep-s, --memory-s, --min-frequency-hz, --max-frequency-hz, --hold-s, --face, --patience-s, --endless-s,
    --srp-window-s, --vad-threshold, --vad-hangover-s, --frame-s, --hop-s, --weighting, --averaging-s, --lags-per-sample,
    --peaks, --vad, --similarity, --gating-s, --gate-threshold, --azimuth-drift, --elevation-drift, --tdoa-noise-s, --restart,
    --estimate, --particles, --observations, --sharpness, --components, --ica-block-s, --ica-shift-s, --kernel, --bandwidth,
    --bin-weights, --sources, --step, --fast-step, --fast-share, --fast-weight, --contrast, --likelihood-floor, --exclusion,
    --cloud-estimate, --explain-away, --scouts, --use-geometry, --speed-mps, --damping-hz, --height-drift-m, --peak-noise-s,
    --clutter-prior, --proposal-noise-s, --transition, --prior-share, --rounds, --links, --link-radius-m, --fusion, --rtf-estimate,
    --rtf-kernel, --model, --lead-s, --spot-observation, --outlier-gate, --walk-m, --widening, -h, --help, --help-all]
  transcribe: [-o, --output, --format, --model, --language, --block, --topic, --pcm-format, --pcm-rate, --pcm-channels, --array,
    --tracker, --seed, --params-file, --mask, --keep-s, --memory-s, --min-frequency-hz, --max-frequency-hz, --hold-s, --face,
    --patience-s, --endless-s, --srp-window-s, --vad-threshold, --vad-hangover-s, --frame-s, --hop-s, --weighting, --averaging-s,
    --lags-per-sample, --peaks, --vad, --similarity, --gating-s, --gate-threshold, --azimuth-drift, --elevation-drift, --tdoa-noise-s,
    --restart, --estimate, --particles, --observations, --sharpness, --components, --ica-block-s, --ica-shift-s, --kernel,
    --bandwidth, --bin-weights, --sources, --step, --fast-step, --fast-share, --fast-weight, --contrast, --likelihood-floor,
    --exclusion, --cloud-estimate, --explain-away, --scouts, --use-geometry, --speed-mps, --damping-hz, --height-drift-m,
    --peak-noise-s, --clutter-prior, --proposal-noise-s, --transition, --prior-share, --rounds, --links, --link-radius-m,
    --fusion, --rtf-estimate, --rtf-kernel, --lead-s, --spot-observation, --outlier-gate, --walk-m, --widening, -h, --help,
    --help-all]
  view: [--host, --port, --device, --sample-rate, --channels, --block-s, --topic, --pcm-format, --pcm-rate, --pcm-channels,
    --array, --tracker, --seed, --params-file, --mask, --keep-s, --memory-s, --min-frequency-hz, --max-frequency-hz, --hold-s,
    --face, --patience-s, --endless-s, --srp-window-s, --vad-threshold, --vad-hangover-s, --frame-s, --hop-s, --weighting,
    --averaging-s, --lags-per-sample, --peaks, --vad, --similarity, --gating-s, --gate-threshold, --azimuth-drift, --elevation-drift,
    --tdoa-noise-s, --restart, --estimate, --particles, --observations, --sharpness, --components, --ica-block-s, --ica-shift-s,
    --kernel, --bandwidth, --bin-weights, --sources, --step, --fast-step, --fast-share, --fast-weight, --contrast, --likelihood-floor,
    --exclusion, --cloud-estimate, --explain-away, --scouts, --use-geometry, --speed-mps, --damping-hz, --height-drift-m,
    --peak-noise-s, --clutter-prior, --proposal-noise-s, --transition, --prior-share, --rounds, --links, --link-radius-m,
    --fusion, --rtf-estimate, --rtf-kernel, --model, --lead-s, --spot-observation, --outlier-gate, --walk-m, --widening, -h,
    --help, --help-all]
  listen: [-o, --output, --format, --device, --sample-rate, --channels, --block-s, --array, --tracker, --seed, --params-file,
    --mask, --keep-s, --memory-s, --min-frequency-hz, --max-frequency-hz, --hold-s, --face, --patience-s, --endless-s, --srp-window-s,
    --vad-threshold, --vad-hangover-s, --frame-s, --hop-s, --weighting, --averaging-s, --lags-per-sample, --peaks, --vad,
    --similarity, --gating-s, --gate-threshold, --azimuth-drift, --elevation-drift, --tdoa-noise-s, --restart, --estimate,
    --particles, --observations, --sharpness, --components, --ica-block-s, --ica-shift-s, --kernel, --bandwidth, --bin-weights,
    --sources, --step, --fast-step, --fast-share, --fast-weight, --contrast, --likelihood-floor, --exclusion, --cloud-estimate,
    --explain-away, --scouts, --use-geometry, --speed-mps, --damping-hz, --height-drift-m, --peak-noise-s, --clutter-prior,
    --proposal-noise-s, --transition, --prior-share, --rounds, --links, --link-radius-m, --fusion, --rtf-estimate, --rtf-kernel,
    --model, --lead-s, --spot-observation, --outlier-gate, --walk-m, --widening, -h, --help, --help-all]
  devices: [-h, --help, --help-all]
  arrays: [-h, --help, --help-all]
  check: [--array, --azimuth, -o, --output, --seconds, --device, --sample-rate, --channels, --block-s, --topic, --pcm-format,
    --pcm-rate, --pcm-channels, -h, --help, --help-all]
  calibrate: [--array, -o, --output, --plot, --clockwise, --zero-deg, --record, --device, --sample-rate, --channels, --block-s,
    --spot-s, --walk-s, -h, --help, --help-all]
  train: [--array, -o, --output, --record, --device, --sample-rate, --channels, --block-s, --spot-s, --walk-s, --params-file,
    --rtf-estimate, --rtf-kernel, -h, --help, --help-all]
  simulate: [-o, --output, --array, --voices, --seconds, --sample-rate, --talkers, --t60, --snr, --machine-level, --position-error-m,
    --clock-offset-s, --gain-error-db, --seed, -h, --help, --help-all]
  evaluate: [--truth, --array, --scene, --trackers, --tracker, -o, --output, --voices, --seeds, --pairs, --seconds, --sample-rate,
    --talkers, --t60, --snr, --machine-level, --position-error-m, --clock-offset-s, --gain-error-db, --seed, --params-file,
    --mask, --keep-s, --memory-s, --min-frequency-hz, --max-frequency-hz, --hold-s, --face, --patience-s, --endless-s, --srp-window-s,
    --vad-threshold, --vad-hangover-s, --frame-s, --hop-s, --weighting, --averaging-s, --lags-per-sample, --peaks, --vad,
    --similarity, --gating-s, --gate-threshold, --azimuth-drift, --elevation-drift, --tdoa-noise-s, --restart, --estimate,
    --particles, --observations, --sharpness, --components, --ica-block-s, --ica-shift-s, --kernel, --bandwidth, --bin-weights,
    --sources, --step, --fast-step, --fast-share, --fast-weight, --contrast, --likelihood-floor, --exclusion, --cloud-estimate,
    --explain-away, --scouts, --use-geometry, --speed-mps, --damping-hz, --height-drift-m, --peak-noise-s, --clutter-prior,
    --proposal-noise-s, --transition, --prior-share, --rounds, --links, --link-radius-m, --fusion, --rtf-estimate, --rtf-kernel,
    --model, --lead-s, --spot-observation, --outlier-gate, --walk-m, --widening, -h, --help, --help-all]
  plot: [--view, --truth, --array, --at, --pair, -o, --output, --params-file, --mask, --keep-s, --memory-s, --min-frequency-hz,
    --max-frequency-hz, --hold-s, --face, --patience-s, --endless-s, --srp-window-s, --vad-threshold, --vad-hangover-s, --frame-s,
    --hop-s, --weighting, --averaging-s, --lags-per-sample, --peaks, --vad, --similarity, --gating-s, --gate-threshold, --azimuth-drift,
    --elevation-drift, --tdoa-noise-s, --restart, --estimate, --particles, --observations, --sharpness, --components, --ica-block-s,
    --ica-shift-s, --kernel, --bandwidth, --bin-weights, --sources, --step, --fast-step, --fast-share, --fast-weight, --contrast,
    --likelihood-floor, --exclusion, --cloud-estimate, --explain-away, --scouts, --use-geometry, --speed-mps, --damping-hz,
    --height-drift-m, --peak-noise-s, --clutter-prior, --proposal-noise-s, --transition, --prior-share, --rounds, --links,
    --link-radius-m, --fusion, --rtf-estimate, --rtf-kernel, --model, --lead-s, --spot-observation, --outlier-gate, --walk-m,
    --widening, -h, --help, --help-all]
  bench: [--trackers, --tracker, --odas, --odas-config, --voices, --microphones, --seconds, -h, --help, --help-all]
parameters:
  capture:
    array:
    - ''
    - null
    - []
    array_name:
    - ''
    - null
    - []
    shared_input:
    - false
    - null
    - []
    device:
    - ''
    - null
    - []
    sample_rate:
    - 0
    - [0, 768000]
    - []
    channels:
    - 0
    - [0, 256]
    - []
    block_s:
    - 0.016
    - [0.001, 1]
    - []
    pair:
    - 0
    - [0, 127]
    - []
    own_input:
    - false
    - null
    - []
    gather_s:
    - 0.032
    - [0, 0.1]
    - []
    autostart:
    - true
    - null
    - []
  playback:
    array:
    - ''
    - null
    - []
    input:
    - ''
    - null
    - []
    block_s:
    - 0.016
    - [0.001, 1]
    - []
    speed:
    - 1.0
    - [0.01, 100]
    - []
    loop:
    - false
    - null
    - []
    subscribers:
    - 1
    - [0, 100]
    - []
    settle_s:
    - 3.5
    - [0, 60]
    - []
    topic:
    - ''
    - null
    - []
    pcm_format:
    - ''
    - null
    - ['', S8, S16LE, S24LE, S24_32LE, S32LE, U8, U16LE, U24LE, U24_32LE, U32LE, F32LE, F64LE]
    pcm_rate:
    - 0
    - [0, 768000]
    - []
    pcm_channels:
    - 0
    - [0, 256]
    - []
    gather_s:
    - 0.032
    - [0, 0.1]
    - []
    autostart:
    - true
    - null
    - []
  bridge:
    array:
    - ''
    - null
    - []
    topic:
    - ''
    - null
    - []
    pcm_format:
    - ''
    - null
    - ['', S8, S16LE, S24LE, S24_32LE, S32LE, U8, U16LE, U24LE, U24_32LE, U32LE, F32LE, F64LE]
    pcm_rate:
    - 0
    - [0, 768000]
    - []
    pcm_channels:
    - 0
    - [0, 256]
    - []
    autostart:
    - true
    - null
    - []
  vad:
    array:
    - ''
    - null
    - []
    array_name:
    - ''
    - null
    - []
    shared_input:
    - false
    - null
    - []
    max_delay_s:
    - 1.0
    - [0.01, 3600]
    - []
    reference_topic:
    - ''
    - null
    - []
    pcm_format:
    - ''
    - null
    - ['', S8, S16LE, S24LE, S24_32LE, S32LE, U8, U16LE, U24LE, U24_32LE, U32LE, F32LE, F64LE]
    pcm_rate:
    - 0
    - [0, 768000]
    - []
    pcm_channels:
    - 0
    - [0, 256]
    - []
    frame_s:
    - 0.04
    - [0.016, 0.256]
    - []
    hop_s:
    - 0.016
    - [0.004, 0.256]
    - []
    vad:
    - sohn
    - null
    - [sohn, speech]
    vad_threshold:
    - 0.055
    - [0.001, 10]
    - []
    vad_hangover_s:
    - 0.15
    - [0, 2]
    - []
    autostart:
    - true
    - null
    - []
  detector:
    array:
    - ''
    - null
    - []
    array_name:
    - ''
    - null
    - []
    shared_input:
    - false
    - null
    - []
    max_delay_s:
    - 1.0
    - [0.01, 3600]
    - []
    reference_topic:
    - ''
    - null
    - []
    pcm_format:
    - ''
    - null
    - ['', S8, S16LE, S24LE, S24_32LE, S32LE, U8, U16LE, U24LE, U24_32LE, U32LE, F32LE, F64LE]
    pcm_rate:
    - 0
    - [0, 768000]
    - []
    pcm_channels:
    - 0
    - [0, 256]
    - []
    frame_s:
    - 0.04
    - [0.016, 0.256]
    - []
    hop_s:
    - 0.016
    - [0.004, 0.256]
    - []
    min_frequency_hz:
    - 150.0
    - [50, 7000]
    - []
    max_frequency_hz:
    - 7600.0
    - [500, 8000]
    - []
    weighting:
    - onset
    - null
    - [onset, phat]
    averaging_s:
    - 0.04
    - [0, 5]
    - []
    lags_per_sample:
    - 4
    - [1, 16]
    - []
    peaks:
    - 8
    - [1, 32]
    - []
    autostart:
    - true
    - null
    - []
  gsct:
    array:
    - ''
    - null
    - []
    array_name:
    - ''
    - null
    - []
    shared_input:
    - false
    - null
    - []
    max_delay_s:
    - 1.0
    - [0.01, 3600]
    - []
    reference_topic:
    - ''
    - null
    - []
    pcm_format:
    - ''
    - null
    - ['', S8, S16LE, S24LE, S24_32LE, S32LE, U8, U16LE, U24LE, U24_32LE, U32LE, F32LE, F64LE]
    pcm_rate:
    - 0
    - [0, 768000]
    - []
    pcm_channels:
    - 0
    - [0, 256]
    - []
    min_frequency_hz:
    - 150.0
    - [50, 7000]
    - []
    max_frequency_hz:
    - 7600.0
    - [500, 8000]
    - []
    ica_block_s:
    - 0.48
    - [0.1, 5]
    - []
    ica_shift_s:
    - 0.24
    - [0.016, 5]
    - []
    kernel:
    - chebyshev
    - null
    - [chebyshev, gaussian, tanh]
    bandwidth:
    - 0.05
    - [0.005, 1]
    - []
    bin_weights:
    - onset
    - null
    - [onset, paper]
    vad_threshold:
    - 0.055
    - [0.001, 10]
    - []
    vad_hangover_s:
    - 0.15
    - [0, 2]
    - []
    autostart:
    - true
    - null
    - []
  tracker:
    array:
    - ''
    - null
    - []
    array_name:
    - ''
    - null
    - []
    shared_input:
    - false
    - null
    - []
    max_delay_s:
    - 1.0
    - [0.01, 3600]
    - []
    reference_topic:
    - ''
    - null
    - []
    pcm_format:
    - ''
    - null
    - ['', S8, S16LE, S24LE, S24_32LE, S32LE, U8, U16LE, U24LE, U24_32LE, U32LE, F32LE, F64LE]
    pcm_rate:
    - 0
    - [0, 768000]
    - []
    pcm_channels:
    - 0
    - [0, 256]
    - []
    tracker:
    - default
    - null
    - [default, srp-phat, ukf, ukf-gating, sir-pf, mh-pf, mh-gmf, gsct-pf, dekpf, cekpf, cpf, hybrid, knn-kf, tdoa-ekf]
    seed:
    - 0
    - [0, 2147483647]
    - []
    target_distance_m:
    - 1.5
    - [0.1, 100]
    - []
    fixed_frame:
    - ''
    - null
    - []
    orientation:
    - tf
    - null
    - [tf, imu, odometry]
    mount_roll:
    - 0.0
    - [-3.15, 3.15]
    - []
    mount_pitch:
    - 0.0
    - [-3.15, 3.15]
    - []
    mount_yaw:
    - 0.0
    - [-3.15, 3.15]
    - []
    mask:
    - ''
    - null
    - []
    keep_s:
    - 5.0
    - [0, 3600]
    - []
    memory_s:
    - 60.0
    - [0, 3600]
    - []
    min_frequency_hz:
    - 150.0
    - [50, 7000]
    - []
    max_frequency_hz:
    - 7600.0
    - [500, 8000]
    - []
    hold_s:
    - 0.3
    - [0.05, 10]
    - []
    face:
    - people
    - null
    - [people, any]
    patience_s:
    - 5.0
    - [0, 3600]
    - []
    endless_s:
    - 12.0
    - [1, 86400]
    - []
    srp_window_s:
    - 0.3
    - [0.01, 60]
    - []
    vad_threshold:
    - 0.055
    - [0.001, 10]
    - []
    vad_hangover_s:
    - 0.15
    - [0, 2]
    - []
    similarity:
    - none
    - null
    - [none, bhattacharyya, kl]
    gating_s:
    - 0.2
    - [0, 60]
    - []
    gate_threshold:
    - 0.0
    - [0, 1000]
    - []
    azimuth_drift:
    - 0.0
    - [0, 10]
    - []
    elevation_drift:
    - 0.0
    - [0, 10]
    - []
    tdoa_noise_s:
    - 0.0
    - [0, 0.01]
    - []
    restart:
    - true
    - null
    - []
    estimate:
    - max
    - null
    - [max, mean]
    particles:
    - 0
    - [0, 100000]
    - []
    observations:
    - 100
    - [1, 2000]
    - []
    sharpness:
    - 4.0
    - [0.1, 10]
    - []
    components:
    - 3
    - [1, 50]
    - []
    sources:
    - 0
    - [0, 16]
    - []
    step:
    - 0.03
    - [0.001, 1]
    - []
    fast_step:
    - 0.33
    - [0.001, 2]
    - []
    fast_share:
    - 0.2
    - [0, 0.9]
    - []
    fast_weight:
    - 0.13
    - [1.0e-06, 1]
    - []
    contrast:
    - 3.0
    - [0.1, 20]
    - []
    likelihood_floor:
    - 0.45
    - [0, 10]
    - []
    exclusion:
    - 0.17
    - [0.001, 1]
    - []
    cloud_estimate:
    - mode
    - null
    - [mode, mean]
    explain_away:
    - 0.7
    - [0, 0.99]
    - []
    scouts:
    - 800
    - [0, 100000]
    - []
    use_geometry:
    - true
    - null
    - []
    speed_mps:
    - 0.7
    - [0.01, 10]
    - []
    damping_hz:
    - 0.5
    - [0.01, 100]
    - []
    height_drift_m:
    - 0.08
    - [0.001, 5]
    - []
    peak_noise_s:
    - 5.0e-05
    - [1.0e-06, 0.01]
    - []
    clutter_prior:
    - 0.2
    - [0.001, 0.999]
    - []
    proposal_noise_s:
    - 0.0005
    - [1.0e-06, 0.01]
    - []
    transition:
    - plain
    - null
    - [plain, paper]
    prior_share:
    - 0.3
    - [0, 0.9]
    - []
    rounds:
    - 8
    - [1, 1000]
    - []
    links:
    - ''
    - null
    - []
    link_radius_m:
    - 0.0
    - [0, 1000]
    - []
    fusion:
    - delay
    - null
    - [delay, paper]
    weighting:
    - onset
    - null
    - [onset, phat]
    averaging_s:
    - 0.04
    - [0, 5]
    - []
    lags_per_sample:
    - 4
    - [1, 16]
    - []
    peaks:
    - 8
    - [1, 32]
    - []
    model:
    - ''
    - null
    - []
    lead_s:
    - 0.25
    - [0, 2]
    - []
    spot_observation:
    - positions
    - null
    - [positions, paper]
    outlier_gate:
    - 2.0
    - [0, 100]
    - []
    rtf_estimate:
    - onset
    - null
    - [onset, paper]
    rtf_kernel:
    - shifted
    - null
    - [shifted, paper]
    walk_m:
    - 0.4
    - [0.001, 10]
    - []
    widening:
    - 0.35
    - [0, 10]
    - []
    autostart:
    - true
    - null
    - []
  pair:
    array:
    - ''
    - null
    - []
    max_delay_s:
    - 1.0
    - [0.01, 3600]
    - []
    pcm_format:
    - ''
    - null
    - ['', S8, S16LE, S24LE, S24_32LE, S32LE, U8, U16LE, U24LE, U24_32LE, U32LE, F32LE, F64LE]
    pcm_rate:
    - 0
    - [0, 768000]
    - []
    pcm_channels:
    - 0
    - [0, 256]
    - []
    pair:
    - 0
    - [0, 127]
    - []
    own_input:
    - false
    - null
    - []
    publish_tracks:
    - lowest
    - null
    - [lowest, always, never]
    tracker:
    - default
    - null
    - [default, srp-phat, ukf, ukf-gating, sir-pf, mh-pf, mh-gmf, gsct-pf, dekpf, cekpf, cpf, hybrid, knn-kf, tdoa-ekf]
    seed:
    - 0
    - [0, 2147483647]
    - []
    target_distance_m:
    - 1.5
    - [0.1, 100]
    - []
    vad_threshold:
    - 0.055
    - [0.001, 10]
    - []
    vad_hangover_s:
    - 0.15
    - [0, 2]
    - []
    min_frequency_hz:
    - 150.0
    - [50, 7000]
    - []
    max_frequency_hz:
    - 7600.0
    - [500, 8000]
    - []
    weighting:
    - onset
    - null
    - [onset, phat]
    averaging_s:
    - 0.04
    - [0, 5]
    - []
    lags_per_sample:
    - 4
    - [1, 16]
    - []
    peaks:
    - 8
    - [1, 32]
    - []
    speed_mps:
    - 0.7
    - [0.01, 10]
    - []
    damping_hz:
    - 0.5
    - [0.01, 100]
    - []
    height_drift_m:
    - 0.08
    - [0.001, 5]
    - []
    peak_noise_s:
    - 5.0e-05
    - [1.0e-06, 0.01]
    - []
    clutter_prior:
    - 0.2
    - [0.001, 0.999]
    - []
    restart:
    - true
    - null
    - []
    particles:
    - 0
    - [0, 100000]
    - []
    proposal_noise_s:
    - 0.0005
    - [1.0e-06, 0.01]
    - []
    transition:
    - plain
    - null
    - [plain, paper]
    prior_share:
    - 0.3
    - [0, 0.9]
    - []
    rounds:
    - 8
    - [1, 1000]
    - []
    links:
    - ''
    - null
    - []
    link_radius_m:
    - 0.0
    - [0, 1000]
    - []
    fusion:
    - delay
    - null
    - [delay, paper]
    autostart:
    - true
    - null
    - []
  separator:
    array:
    - ''
    - null
    - []
    array_name:
    - ''
    - null
    - []
    shared_input:
    - false
    - null
    - []
    max_delay_s:
    - 1.0
    - [0.01, 3600]
    - []
    reference_topic:
    - ''
    - null
    - []
    pcm_format:
    - ''
    - null
    - ['', S8, S16LE, S24LE, S24_32LE, S32LE, U8, U16LE, U24LE, U24_32LE, U32LE, F32LE, F64LE]
    pcm_rate:
    - 0
    - [0, 768000]
    - []
    pcm_channels:
    - 0
    - [0, 256]
    - []
    fixed_frame:
    - ''
    - null
    - []
    orientation:
    - tf
    - null
    - [tf, imu, odometry]
    mount_roll:
    - 0.0
    - [-3.15, 3.15]
    - []
    mount_pitch:
    - 0.0
    - [-3.15, 3.15]
    - []
    mount_yaw:
    - 0.0
    - [-3.15, 3.15]
    - []
    voice_type:
    - Audio
    - null
    - [Audio, AudioStamped, AudioData, Int16MultiArray]
    autostart:
    - true
    - null
    - []
  fusion:
    array:
    - ''
    - null
    - []
    fixed_frame:
    - ''
    - null
    - []
    keep_s:
    - 5.0
    - [0, 3600]
    - []
    memory_s:
    - 60.0
    - [0, 3600]
    - []
    autostart:
    - true
    - null
    - []
  hri:
    target_distance_m:
    - 1.5
    - [0.1, 100]
    - []
    voices_topics:
    - voices
    - null
    - []
    autostart:
    - true
    - null
    - []
  markers:
    array:
    - ''
    - null
    - []
    autostart:
    - true
    - null
    - []
  view:
    array:
    - ''
    - null
    - []
    max_delay_s:
    - 1.0
    - [0.01, 3600]
    - []
    reference_topic:
    - ''
    - null
    - []
    pcm_format:
    - ''
    - null
    - ['', S8, S16LE, S24LE, S24_32LE, S32LE, U8, U16LE, U24LE, U24_32LE, U32LE, F32LE, F64LE]
    pcm_rate:
    - 0
    - [0, 768000]
    - []
    pcm_channels:
    - 0
    - [0, 256]
    - []
    fixed_frame:
    - ''
    - null
    - []
    orientation:
    - tf
    - null
    - [tf, imu, odometry]
    mount_roll:
    - 0.0
    - [-3.15, 3.15]
    - []
    mount_pitch:
    - 0.0
    - [-3.15, 3.15]
    - []
    mount_yaw:
    - 0.0
    - [-3.15, 3.15]
    - []
    view_host:
    - 127.0.0.1
    - null
    - []
    view_port:
    - 0
    - [0, 65535]
    - []
    autostart:
    - true
    - null
    - []
  head:
    head_interface:
    - trajectory_topic
    - null
    - [trajectory_topic, trajectory_action, forward_command, naoqi]
    command_topic:
    - ''
    - null
    - []
    command_joints:
    - ''
    - null
    - []
    pan_joint:
    - head_pan
    - null
    - []
    tilt_joint:
    - head_tilt
    - null
    - []
    tilt_down_positive:
    - true
    - null
    - []
    pan_min:
    - -2.0
    - [-6.3, 6.3]
    - []
    pan_max:
    - 2.0
    - [-6.3, 6.3]
    - []
    tilt_min:
    - -0.7
    - [-1.6, 1.6]
    - []
    tilt_max:
    - 0.7
    - [-1.6, 1.6]
    - []
    max_speed:
    - 1.5
    - [0.01, 20]
    - []
    dead_band:
    - 0.05
    - [0, 1]
    - []
    base_frame:
    - ''
    - null
    - []
    array_on_head:
    - false
    - null
    - []
    listen_s:
    - 0.4
    - [0, 10]
    - []
    autostart:
    - true
    - null
    - []
launch_arguments:
  distributed_pairs: [array, input, device, topic, tracker, similarity, sources, model, fixed_frame, namespace, params_file,
    use_sim_time, autostart, composed, head, rviz, view, view_host, view_port, pairs]
  multi_array: [array, input, device, topic, tracker, similarity, sources, model, fixed_frame, namespace, params_file, use_sim_time,
    autostart, composed, head, rviz, view, view_host, view_port, separate, voice_type, hri, arrays, fusion, voices_from]
  multi_source: [array, input, device, topic, tracker, similarity, sources, model, fixed_frame, namespace, params_file, use_sim_time,
    autostart, composed, head, rviz, view, view_host, view_port, separate, voice_type, hri]
  single_array: [array, input, device, topic, tracker, similarity, sources, model, fixed_frame, namespace, params_file, use_sim_time,
    autostart, composed, head, rviz, view, view_host, view_port, separate, voice_type, hri]
presets: [respeaker_usb, respeaker_6mic, xvf3800, matrix_creator, matrix_voice, uma8, ps3_eye, respeaker_4mic, kinect, azure_kinect,
  uma16, nao, pepper]
scenes: [walker, stations, turns, crossing, party, choir, line, switch, weave, relay, lecture, corner, desk, crowd, head,
  robot, table, meeting, reception]
executables: [bridge, capture, composed, detector, fusion, gsct, head, hri, markers, pair, playback, separator, tracker, vad,
  view]
topics:
  playback:
    publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, audio: tdoa_tracking/msg/Audio, playback/transition_event: lifecycle_msgs/msg/TransitionEvent}
    takes: {}
  vad:
    publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, vad/transition_event: lifecycle_msgs/msg/TransitionEvent,
      voice_activity: tdoa_tracking/msg/VoiceActivity}
    takes: {}
  detector:
    publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, detector/transition_event: lifecycle_msgs/msg/TransitionEvent,
      tdoa_candidates: tdoa_tracking/msg/TdoaCandidates}
    takes: {}
  gsct:
    publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, gsct/transition_event: lifecycle_msgs/msg/TransitionEvent,
      source_likelihood: tdoa_tracking/msg/SourceLikelihood}
    takes: {}
  tracker:
    publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, doa: geometry_msgs/msg/PoseStamped, doa_poses: geometry_msgs/msg/PoseArray,
      sound_sources: tdoa_tracking/msg/SoundSourceArray, talkers: tdoa_tracking/msg/TrackArray, target: geometry_msgs/msg/PointStamped,
      tracker/transition_event: lifecycle_msgs/msg/TransitionEvent, tracks: tdoa_tracking/msg/TrackArray}
    takes: {audio: tdoa_tracking/msg/Audio, robot_speaking: std_msgs/msg/Bool}
  pair:
    publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, doa: geometry_msgs/msg/PoseStamped, doa_poses: geometry_msgs/msg/PoseArray,
      pair/transition_event: lifecycle_msgs/msg/TransitionEvent, pair_0/doa: geometry_msgs/msg/PoseStamped, pair_0/doa_poses: geometry_msgs/msg/PoseArray,
      pair_0/sound_sources: tdoa_tracking/msg/SoundSourceArray, pair_0/statistics: tdoa_tracking/msg/PairStatistics, pair_0/talkers: tdoa_tracking/msg/TrackArray,
      pair_0/target: geometry_msgs/msg/PointStamped, pair_0/tracks: tdoa_tracking/msg/TrackArray, publishing_pair: std_msgs/msg/UInt16,
      sound_sources: tdoa_tracking/msg/SoundSourceArray, talkers: tdoa_tracking/msg/TrackArray, target: geometry_msgs/msg/PointStamped,
      tracks: tdoa_tracking/msg/TrackArray}
    takes: {audio: tdoa_tracking/msg/Audio, pair_2/statistics: tdoa_tracking/msg/PairStatistics, publishing_pair: std_msgs/msg/UInt16}
  markers:
    publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, markers: visualization_msgs/msg/MarkerArray, markers/transition_event: lifecycle_msgs/msg/TransitionEvent}
    takes: {}
  head:
    publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, head/transition_event: lifecycle_msgs/msg/TransitionEvent,
      joint_trajectory: trajectory_msgs/msg/JointTrajectory}
    takes: {joint_states: sensor_msgs/msg/JointState, target: geometry_msgs/msg/PointStamped, tracks: tdoa_tracking/msg/TrackArray}
  separator:
    publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, separator/transition_event: lifecycle_msgs/msg/TransitionEvent,
      voice: tdoa_tracking/msg/Audio, voices: tdoa_tracking/msg/Voices}
    takes: {}
  fusion:
    publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, doa: geometry_msgs/msg/PoseStamped, doa_poses: geometry_msgs/msg/PoseArray,
      fusion/transition_event: lifecycle_msgs/msg/TransitionEvent, sound_sources: tdoa_tracking/msg/SoundSourceArray, talkers: tdoa_tracking/msg/TrackArray,
      target: geometry_msgs/msg/PointStamped, tracks: tdoa_tracking/msg/TrackArray}
    takes: {bearings: tdoa_tracking/msg/Bearings}
services:
  playback: {playback/change_state: lifecycle_msgs/srv/ChangeState, playback/get_available_states: lifecycle_msgs/srv/GetAvailableStates,
    playback/get_available_transitions: lifecycle_msgs/srv/GetAvailableTransitions, playback/get_state: lifecycle_msgs/srv/GetState}
  vad: {vad/change_state: lifecycle_msgs/srv/ChangeState, vad/get_available_states: lifecycle_msgs/srv/GetAvailableStates,
    vad/get_available_transitions: lifecycle_msgs/srv/GetAvailableTransitions, vad/get_state: lifecycle_msgs/srv/GetState}
  detector: {detector/change_state: lifecycle_msgs/srv/ChangeState, detector/get_available_states: lifecycle_msgs/srv/GetAvailableStates,
    detector/get_available_transitions: lifecycle_msgs/srv/GetAvailableTransitions, detector/get_state: lifecycle_msgs/srv/GetState}
  gsct: {gsct/change_state: lifecycle_msgs/srv/ChangeState, gsct/get_available_states: lifecycle_msgs/srv/GetAvailableStates,
    gsct/get_available_transitions: lifecycle_msgs/srv/GetAvailableTransitions, gsct/get_state: lifecycle_msgs/srv/GetState}
  tracker: {tracker/change_state: lifecycle_msgs/srv/ChangeState, tracker/get_available_states: lifecycle_msgs/srv/GetAvailableStates,
    tracker/get_available_transitions: lifecycle_msgs/srv/GetAvailableTransitions, tracker/get_state: lifecycle_msgs/srv/GetState,
    tracker/pause: std_srvs/srv/Trigger, tracker/reset: std_srvs/srv/Trigger, tracker/resume: std_srvs/srv/Trigger}
  pair: {pair/change_state: lifecycle_msgs/srv/ChangeState, pair/get_available_states: lifecycle_msgs/srv/GetAvailableStates,
    pair/get_available_transitions: lifecycle_msgs/srv/GetAvailableTransitions, pair/get_state: lifecycle_msgs/srv/GetState,
    pair/pause: std_srvs/srv/Trigger, pair/reset: std_srvs/srv/Trigger, pair/resume: std_srvs/srv/Trigger}
  markers: {markers/change_state: lifecycle_msgs/srv/ChangeState, markers/get_available_states: lifecycle_msgs/srv/GetAvailableStates,
    markers/get_available_transitions: lifecycle_msgs/srv/GetAvailableTransitions, markers/get_state: lifecycle_msgs/srv/GetState}
  head: {head/change_state: lifecycle_msgs/srv/ChangeState, head/get_available_states: lifecycle_msgs/srv/GetAvailableStates,
    head/get_available_transitions: lifecycle_msgs/srv/GetAvailableTransitions, head/get_state: lifecycle_msgs/srv/GetState,
    head/pause: std_srvs/srv/Trigger, head/reset: std_srvs/srv/Trigger, head/resume: std_srvs/srv/Trigger}
  separator: {separator/change_state: lifecycle_msgs/srv/ChangeState, separator/get_available_states: lifecycle_msgs/srv/GetAvailableStates,
    separator/get_available_transitions: lifecycle_msgs/srv/GetAvailableTransitions, separator/get_state: lifecycle_msgs/srv/GetState}
  fusion: {fusion/change_state: lifecycle_msgs/srv/ChangeState, fusion/get_available_states: lifecycle_msgs/srv/GetAvailableStates,
    fusion/get_available_transitions: lifecycle_msgs/srv/GetAvailableTransitions, fusion/get_state: lifecycle_msgs/srv/GetState,
    fusion/pause: std_srvs/srv/Trigger, fusion/reset: std_srvs/srv/Trigger, fusion/resume: std_srvs/srv/Trigger}
