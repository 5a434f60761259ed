"""Simulated rooms, scores and plots."""
