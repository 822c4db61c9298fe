"""Freeze labels, from a column or from a file of their own."""
