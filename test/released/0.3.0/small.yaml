# Written by tdoa-tracking
frame_id: mic_array
microphones:
- channel: 0
  position: [0.032, 0.0, 0.0]
- channel: 1
  position: [0.0, 0.032, 0.0]
- channel: 2
  position: [-0.032, 0.0, 0.0]
- channel: 3
  position: [-0.0, -0.032, 0.0]
