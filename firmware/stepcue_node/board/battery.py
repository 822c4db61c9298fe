"""The battery's voltage, through a divider on an analog pin."""

from machine import Pin

from stepcue_node.board.health import FLAT, LOW
from stepcue_node.compat import Options, const

_TYPING = const(False)
if _TYPING:
    from typing import Any

_ABSENT_MV = const(2000)  # no board runs on less, so the pin has no battery on it
_RECOVERY_MV = const(100)  # a cell comes back by nearly this much once its load is gone


class Battery:
    """`mv` is the median of three readings, or 0 without a battery. `state` is LOW, FLAT or 0."""

    mv = state = 0

    def __init__(self, settings: Options, port: "Any") -> None:
        if settings["gate"]:
            Pin(settings["gate"][0], Pin.OUT, value=settings["gate"][1])
        self._read = port.voltmeter(settings["pin"])
        self._scale = round(256 * settings["scale"])
        self._warn_mv = round(1000 * settings["warn_v"])
        self._stop_mv = round(1000 * settings["stop_v"])
        self._last = self._before = 0

    def measure(self) -> None:
        read = self._read
        mv = (read() + read() + read() + read()) * self._scale >> 10
        low, high = min(self._last, self._before), max(self._last, self._before)
        self._before = self._last
        self._last = mv
        mv = max(low, min(high, mv))
        self.mv = mv if mv >= _ABSENT_MV else 0
        if not self.mv or mv >= self._warn_mv + _RECOVERY_MV:
            self.state = 0
        elif mv < self._stop_mv:
            self.state = FLAT
        elif mv < self._warn_mv:
            self.state = self.state or LOW
