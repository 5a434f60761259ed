"""What the papers' filters for one talker among pairs share."""
