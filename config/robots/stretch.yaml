# Hello Robot Stretch, from its driver's source. It was not tried on hardware.
# Its ReSpeaker does not turn with the head. Run `tdoa-tracking check --azimuth 0 90` once for its yaw.
# In its position mode the driver chooses the speed itself.
/**:
  ros__parameters:
    array: respeaker_usb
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
