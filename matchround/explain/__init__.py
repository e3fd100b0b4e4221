"""Reasons in plain words, from the facts of a market and of the checker."""
