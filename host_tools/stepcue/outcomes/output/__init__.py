"""A summary as text, JSON and CSV."""
