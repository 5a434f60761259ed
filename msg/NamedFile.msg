# A file that travels in a message.
string name  # with no folder
uint8[] data
