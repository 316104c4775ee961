"""Formulas that hold for every size of a family, in sums and products."""
