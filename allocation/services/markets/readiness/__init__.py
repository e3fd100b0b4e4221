"""What can be said of a round before any solving."""
