"""The solver itself, on any kind of number.

These files import NumPy and each other, and nothing else of Sojourn, because generated modules
carry a copy of them. Their top-level names must differ from file to file.
"""
