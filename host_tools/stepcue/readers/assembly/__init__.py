"""Joining the stages: a table becomes a stream of stamped rows, and that a recording."""
