"""The stepcue firmware: MicroPython that runs unchanged on a board and in the simulator."""

__version__ = "0.2.0"
