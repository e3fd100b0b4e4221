"""The shapes of charts. Templates draw them as inline SVG, with the same figures in a table."""
