"""Files into a round: kept while they are looked at, compared with the round, then stored whole."""
