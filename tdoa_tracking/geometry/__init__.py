"""Microphone arrays, directions, and the delays that link them."""
