"""What every subject needs: the log and its lock, keys, the seed, and what a person may see."""
