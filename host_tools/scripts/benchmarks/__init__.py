"""Long runs that print their figures and write no page."""
