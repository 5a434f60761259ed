"""Positions of several talkers, from the bearings that several arrays hear. docs/fusion.md has the method."""
