# Copy this file, change what you need, and give it as params_file:=FILE.
# The values are the defaults. docs/parameters.md lists all parameters.

/**/capture:
  ros__parameters:
    sample_rate: 0  # Hz; 0 takes 16000 if the device offers it
    channels: 0  # 0 chooses by the device and the array
    block_s: 0.016

/**/playback:
  ros__parameters:
    speed: 1.0
    loop: false

/**/tracker:
  ros__parameters:
    hold_s: 0.3  # how long a track stays active after its last sound
    keep_s: 5.0  # how long a silent track is still reported
    target_distance_m: 1.5
