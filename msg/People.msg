# Everyone who has been heard and not forgotten. It is latched, and sent when it changes.

# frame_id: the frame of the tracks.
std_msgs/Header header

Person[] people
