"""Results and blank forms, as files for people."""
