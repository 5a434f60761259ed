# Pollen Robotics Reachy 2, from its driver's source. It was not tried on hardware.
# We found no published positions of its microphones, so add array:=FILE.
# Its neck rolls, pitches and then yaws, on a mount that leans 10 degrees. Only robot_description tells us that.
/**:
  ros__parameters:
    head_interface: forward_command
    command_topic: /neck_forward_position_controller/commands
    command_joints: neck_roll,neck_pitch,neck_yaw
    head_joints: neck_roll,neck_pitch,neck_yaw
    gaze_link: head_tip
    pan_joint: neck_yaw
    tilt_joint: neck_pitch
    array_on_head: true  # false for an array on the torso
    pan_min: -1.57
    pan_max: 1.57
    tilt_min: -0.35
    tilt_max: 0.35
    max_speed: 1.0
