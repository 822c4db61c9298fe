"""Many people together: the design of a study, its tests, and agreement with raters."""
