"""The one error that means bad input."""


class InputError(ValueError):
    """Bad input. The message names the cause and the next step; the command line exits 2."""
