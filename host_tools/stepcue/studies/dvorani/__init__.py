"""The study of Dvorani et al. 2021: `run` does it, `figures` and `tables` tell of it."""
