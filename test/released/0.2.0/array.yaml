frame_id: room
microphones:
- channel: 0
  position: [3.5, 0.6, 1.5]
- channel: 1
  position: [3.7, 0.6, 1.5]
- channel: 2
  position: [4.8, 2.9, 1.5]
- channel: 3
  position: [4.8, 3.1, 1.5]
pairs:
- [0, 1]
- [2, 3]
room:
  min: [0.0, 0.0, 0.0]
  max: [5.2, 6.2, 3.0]
facing: [0.0, 0.0, 1.0]
sample_rate: 16000
device_channels: 6
