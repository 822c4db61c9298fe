"""What a subject starts and stops around its own work. `spent` adds up what lay between."""

import gc
from time import ticks_diff, ticks_us

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_GARBAGE_BYTES = 8192  # that may lie around when a reading starts


class Meter:
    """Microseconds."""

    def __init__(self) -> None:
        self.spent = 0
        self._start: Any = 0

    def start(self) -> None:
        self._start = ticks_us()

    def stop(self) -> None:
        self.spent += ticks_diff(ticks_us(), self._start)


class TrafficMeter(Meter):
    """Bytes taken from the heap, even if given back at once as a call's frame is. Desktop only."""

    total: "Any" = getattr(micropython, "mem_total", None)

    def start(self) -> None:
        self._start = TrafficMeter.total()

    def stop(self) -> None:
        self.spent += TrafficMeter.total() - self._start


class HeapMeter(Meter):
    """Bytes. The collector is off meanwhile, so garbage that fills the heap is a MemoryError."""

    _live = 0

    def start(self) -> None:
        self._start = gc.mem_alloc()
        if self._start > self._live + _GARBAGE_BYTES:
            gc.collect()
            self._start = self._live = gc.mem_alloc()
        gc.disable()

    def stop(self) -> None:
        self.spent += max(0, gc.mem_alloc() - self._start)
        gc.enable()
