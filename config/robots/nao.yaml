# NAO V5 or V6, from its driver's source and its manual. It was not tried on hardware.
# Add topic:=audio, which is naoqi_driver's AudioBuffer. The head's motors must be stiff.
/**:
  ros__parameters:
    array: nao
    array_frame: Head
    array_on_head: true
    head_interface: naoqi
    pan_joint: HeadYaw
    tilt_joint: HeadPitch
    pan_min: -2.08
    pan_max: 2.08
    tilt_min: -0.67
    tilt_max: 0.51
    # The head would touch the shoulders. Its URDF does not say so.
    tilt_limits: "0:-0.67:0.51, 0.48:-0.67:0.42, 0.75:-0.54:0.37, 0.9:-0.47:0.33, 1.09:-0.43:0.3, 1.53:-0.33:0.2, 2.08:-0.44:0.33"
