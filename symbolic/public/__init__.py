"""The classes and functions that `sojourn` exports: thin, and checking what users give them."""
