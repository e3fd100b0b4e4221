"""`--formulation scarf`: the algorithm of §7, in exact arithmetic."""
