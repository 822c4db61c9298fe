"""The optional PCF8563 clock chip, which dates a run that no PC has reached.

The node only copies its seven registers of time to the log. `stepcue.board.clock` reads and
makes them.
"""

from stepcue_node.compat import Options, const
from stepcue_node.imu.bus import connect

_ADDRESS = const(0x51)
_CONTROL = const(0)
_SECONDS = const(2)


class Clock:
    """Both methods raise OSError if the chip does not answer."""

    def __init__(self, wiring: Options) -> None:
        self._bus = connect(wiring)

    def read(self) -> bytes:
        return self._bus.readfrom_mem(_ADDRESS, _SECONDS, 7)

    def set(self, registers: bytes) -> None:
        self._bus.writeto_mem(_ADDRESS, _CONTROL, b"\x00")  # running, and in no test mode
        self._bus.writeto_mem(_ADDRESS, _SECONDS, registers)
