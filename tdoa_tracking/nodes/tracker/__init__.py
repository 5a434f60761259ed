"""The tracker node, and its inputs from the detection nodes."""
