"""One reader for each kind of sheet, and what they share about whose row it is."""
