"""What is stored about one person: finding, exporting and erasing it."""
