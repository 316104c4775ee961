"""From a system and a measure to a formula, or to a value at a point."""
