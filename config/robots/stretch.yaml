# Hello Robot Stretch, from its driver's source. It was not tried on hardware.
# Its ReSpeaker does not turn with the head, and is yawed by -40 degrees, which robot_description tells us.
# Check that yaw once with `tdoa-tracking check --azimuth 40 130`, talking from ahead and then from the left.
# One action drives both arm and head, and a new goal aborts the one that runs. So the head waits while the arm works.
# In its position mode the driver chooses the speed itself.
/**:
  ros__parameters:
    array: respeaker_usb
    array_frame: respeaker_base
    device: ReSpeaker
    head_interface: trajectory_action
    command_topic: /stretch_controller/follow_joint_trajectory
    pan_joint: joint_head_pan
    tilt_joint: joint_head_tilt
    tilt_down_positive: false
    pan_min: -3.9
    pan_max: 1.5
    tilt_min: -1.5
    tilt_max: 0.4
