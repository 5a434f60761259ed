"""From voices to turns, and from turns to who spoke."""
