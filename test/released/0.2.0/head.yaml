frame_id: mic_array
microphones:
- channel: 0
  position: [0.05639, 0.047317, 0.0425]
- channel: 1
  position: [0.064125, -0.053807, -0.01476]
- channel: 2
  position: [-0.053807, 0.064125, -0.01476]
- channel: 3
  position: [-0.047317, -0.05639, 0.0425]
sound_speed: 340.0
baffle:
  sphere:
    centre: [0.0, 0.0, 0.0]
    radius: 0.085
responses: head.b0bb0473.npz
playback_channels: [4]
playback_optional: true
sample_rate: 16000
device_channels: 5
