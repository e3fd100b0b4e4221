"""Sample rounds, one in each phase. Every person and company in them is made up."""
