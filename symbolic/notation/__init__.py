"""Maths as text and as trees: one language in three spellings, plain, Unicode and LaTeX."""
