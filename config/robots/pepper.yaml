# Pepper, from its driver's source. It was not tried on hardware.
# Add topic:=audio, which is naoqi_driver's AudioBuffer. The head's motors must be stiff.
/**:
  ros__parameters:
    array: pepper
    array_frame: Head
    head_interface: naoqi
    pan_joint: HeadYaw
    tilt_joint: HeadPitch
    array_on_head: true
    pan_min: -2.08
    pan_max: 2.08
    tilt_min: -0.7
    tilt_max: 0.63
