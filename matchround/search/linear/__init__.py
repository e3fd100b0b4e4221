"""Linear relaxations: bounds that are exact, and what they rule out."""
