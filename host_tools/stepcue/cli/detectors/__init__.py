"""The commands that train, evaluate and personalize a detector."""
