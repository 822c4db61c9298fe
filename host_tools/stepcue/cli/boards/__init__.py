"""The commands that work with a board, real or virtual."""
