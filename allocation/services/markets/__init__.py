"""Between a round and a market, and files on their way in."""
