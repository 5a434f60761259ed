"""Blocks of samples from a device or a file, and their resampling."""
