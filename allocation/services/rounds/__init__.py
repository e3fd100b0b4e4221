"""A round as a whole: its phases, its schedule and those who run it."""
