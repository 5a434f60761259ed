"""Which node takes which parameter, and the ROS 2 file that sets them. Needs no ROS, so the command reads it too."""
