"""The nodes that publish voices."""
