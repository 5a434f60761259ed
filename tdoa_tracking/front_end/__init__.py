"""Samples in, clean frames out. All that follows, in any framing, is made from those."""
