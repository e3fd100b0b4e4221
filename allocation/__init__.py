"""Rounds: the rows that people edit, and the runs that turn them into an allocation."""
