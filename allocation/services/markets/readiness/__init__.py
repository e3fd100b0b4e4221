"""What can be said of a round before a run."""
