"""Offline analysis of a whole signal: axes, steps, bouts, turns, wear time and foot force."""
