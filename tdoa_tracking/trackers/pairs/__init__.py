"""Positions from microphone pairs spread over a room: the default, and what it shares with papers/ekpf/."""
