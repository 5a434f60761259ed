# Four microphones on a circle of 64 mm. docs/arrays.md describes the format.
frame_id: mic_array
microphones:  # metres: x forward, y left, z up. Channels count from 0.
  - {channel: 0, position: [0.032, 0.0, 0.0]}
  - {channel: 1, position: [0.0, 0.032, 0.0]}
  - {channel: 2, position: [-0.032, 0.0, 0.0]}
  - {channel: 3, position: [0.0, -0.032, 0.0]}
