"""What to say when a method allows nothing: the rules in conflict, and the smallest repair."""
