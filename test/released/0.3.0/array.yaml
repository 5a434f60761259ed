# Written by tdoa-tracking
frame_id: map
microphones:
- channel: 0
  position: [1.010945, 1.03007, 0.9]
- channel: 1
  position: [0.96993, 1.010945, 0.9]
- channel: 2
  position: [0.989055, 0.96993, 0.9]
- channel: 3
  position: [1.03007, 0.989055, 0.9]
- channel: 4
  position: [4.968, 1.5, 0.9]
- channel: 5
  position: [5.0, 1.468, 0.9]
- channel: 6
  position: [5.032, 1.5, 0.9]
- channel: 7
  position: [5.0, 1.532, 0.9]
- channel: 8
  position: [2.531514, 4.5, 2.594443]
- channel: 9
  position: [2.5, 4.468, 2.6]
- channel: 10
  position: [2.468486, 4.5, 2.605557]
- channel: 11
  position: [2.5, 4.532, 2.6]
arrays:
- [0, 1, 2, 3]
- [4, 5, 6, 7]
- [8, 9, 10, 11]
room:
  min: [0.0, 0.0, 0.0]
  max: [6.0, 5.0, 2.7]
