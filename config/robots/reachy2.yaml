# Pollen Robotics Reachy 2, from its driver's source. It was not tried on hardware.
# We found no published positions of its microphones, so add array:=FILE. The limits are cautious guesses.
/**:
  ros__parameters:
    head_interface: forward_command
    command_topic: /neck_forward_position_controller/commands
    command_joints: neck_roll,neck_pitch,neck_yaw
    pan_joint: neck_yaw
    tilt_joint: neck_pitch
    array_on_head: true  # false for an array on the torso
    pan_min: -1.0
    pan_max: 1.0
    tilt_min: -0.4
    tilt_max: 0.4
    max_speed: 1.0
