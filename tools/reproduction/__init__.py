"""Each paper's own experiment, for tools/reproduce.py."""
