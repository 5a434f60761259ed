"""The live page in a browser. It only reads what the tracker gives."""
