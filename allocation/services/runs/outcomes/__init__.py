"""Turns a finished job's result into rows and a summary, so that no page has to parse a market or a result."""
