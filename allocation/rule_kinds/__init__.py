"""The kinds of rule that a coordinator sets: one module for each, and one table that pages, API and files read."""
