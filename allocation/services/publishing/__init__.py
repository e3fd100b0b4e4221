"""Making a run known, and what follows."""
