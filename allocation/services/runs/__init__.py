"""Solving a round, and trying it other ways."""
