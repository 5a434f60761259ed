# Describes the array whose sound is on the `audio` beside this topic, so that a bag is enough to track from.
std_msgs/Header header
string description  # the text of an array file
NamedFile[] files   # those that it names: a response table, or the array files of a room
