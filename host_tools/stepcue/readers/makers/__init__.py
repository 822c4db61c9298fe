"""Makers' own formats, which the general reader of tables cannot take."""
