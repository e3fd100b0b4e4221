"""One driver: the incumbent, its bounds, its threads, and the moves that plug into it."""
