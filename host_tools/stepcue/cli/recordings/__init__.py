"""The commands that read, replay and summarize recordings."""
