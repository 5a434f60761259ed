"""Whether the channels are as the array file says, checked while tracking."""
