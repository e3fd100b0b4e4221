"""`serve` and its children."""
