"""Jobs: a market goes in, a checked result comes out. Nothing here knows of rounds."""
