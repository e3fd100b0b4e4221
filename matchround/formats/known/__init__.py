"""How rows meet the students and projects that a round already has."""
