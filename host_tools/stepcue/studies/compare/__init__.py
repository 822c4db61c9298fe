"""Every method that the data allows, on the same folds: `run.compare`, its tables and its page."""
