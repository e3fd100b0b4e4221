"""From bytes to tables of clean text, whatever program saved them."""
