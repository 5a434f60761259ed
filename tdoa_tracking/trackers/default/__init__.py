"""The default tracker: any number of talkers, from the onsets of their sound."""
