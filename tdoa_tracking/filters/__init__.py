"""Estimation that knows no audio."""
