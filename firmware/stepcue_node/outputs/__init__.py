"""The cue outputs."""
