"""The commands that compare the methods, and that repeat their papers' analyses."""
