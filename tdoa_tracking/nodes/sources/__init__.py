"""The nodes that publish `audio`."""
