"""Doubting a reading: weighing it against the others, accounting for what it left out, and showing where it leads."""
