"""Set-ups that the scripts and the tests share."""
