# PAL Robotics TIAGo, from its description's source. It was not tried on hardware.
# Add array:=FILE, and array_frame:=LINK for the link that it is mounted on.
/**:
  ros__parameters:
    command_topic: /head_controller/joint_trajectory
    pan_joint: head_1_joint
    tilt_joint: head_2_joint
    tilt_down_positive: false
    pan_min: -1.24
    pan_max: 1.24
    tilt_min: -0.98
    tilt_max: 0.72
