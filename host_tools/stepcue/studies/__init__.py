"""The papers' own analyses, and the comparison of all methods."""
