"""Scripts that measure, and rewrite the manual's marked tables."""
