frame_id: map
room: {min: [0, 0, 0], max: [6, 5, 2.7]}
arrays:
  - {name: desk, array: small.yaml, position: [1, 1, 0.9], yaw_deg: 70}
  - {name: shelf, array: small.yaml, position: [5, 1.5, 0.9], yaw_deg: 180, frame_id: shelf_link}
  - {name: door, array: small.yaml, position: [2.5, 4.5, 2.6], roll_deg: 180, pitch_deg: 10}
