"""Scoring detectors: collecting trials, folds, thresholds and metrics."""
