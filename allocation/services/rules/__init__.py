"""Setting and removing rules."""
