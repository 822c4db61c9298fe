"""From time stamps to evenly spaced samples."""
