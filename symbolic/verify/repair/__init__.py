"""Finding the fewest edits that make a printed formula right."""
