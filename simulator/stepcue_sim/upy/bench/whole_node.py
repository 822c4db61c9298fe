"""The node's own main loop, with its LSM6DSOX driver, its outputs and its log.

The hardware is stood in for, on a board too: no pin moves and no file is written. The clock
advances only while the node sleeps, and the meter runs only while it does not. Every stand-in
that the node calls goes through `uncounted`. The host charges for the real bus by `bus_calls`.
"""

import gc
import sys
from struct import pack_into

from stepcue_node.compat import TYPE_CHECKING, Ints, Options, micropython, ptr8

from .counting import uncounted
from .meters import Meter

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

_FIFO_STATUS = 0x3A
_RECORD = "<B3h"
_GYR_TAG = 1 << 3
_ACC_TAG = 2 << 3
_FRAME_BYTES = 14
_ADDRESSING_BYTES = 3  # of each I2C read
_OUTPUTS = 0x22
_FIFO_MODE = 0x0A
_MOST_FRAMES = 64  # the node looks sooner, even when it dozes


@micropython.viper
def _copy(target: ptr8, source: ptr8, at: int, size: int) -> int:
    for i in range(size):
        target[i] = source[at + i]  # type: ignore[index]
    return size


def _nothing(_first: object = None, _second: object = None) -> int:
    return 0


class _Inert:
    """A pin, a PWM or a log's store that does nothing."""

    OUT = 1
    open = at_once = True
    behind = False
    rotated = 0

    def __init__(self, *_arguments: object, **_keywords: object) -> None:
        self.value = self.duty_u16 = self.write = self.sync = self.step = uncounted(_nothing)
        self.tail = lambda _most: b""


class _Machine:
    Pin = PWM = _Inert

    @staticmethod
    def reset() -> None:
        raise RuntimeError("the node crashed")


class Subject:
    """Also the node's clock, bus and port."""

    _now_ms: int

    def __init__(self, job: Options) -> None:
        sys.modules["machine"] = _Machine  # type: ignore[assignment]
        from stepcue_node.board import button, metronome, node, sampler
        from stepcue_node.imu import fifo, lsm6dsox
        from stepcue_node.log import blocks, digest, writer
        from stepcue_node.outputs import pulser

        clocked: Any
        for clocked in (node, button, metronome, sampler, blocks, digest, pulser):
            clocked.ticks_ms = uncounted(lambda: self._now_ms)
        for clocked, name, stand_in in (
            (node, "sleep_ms", self._sleep),
            (node, "ticks_us", _nothing),
            (fifo, "sleep_ms", _nothing),
        ):
            setattr(clocked, name, uncounted(stand_in))
        self.readfrom_mem_into = uncounted(self._read)
        self.writeto_mem = uncounted(self._write)
        self.nap = uncounted(self._sleep)
        gc.collect()  # those were the last pass's only ties to the heap
        self._now_ms = self._played = self._bus_bytes = self._bus_calls = 0
        self._ended = False
        self._queue = bytearray(_MOST_FRAMES * _FRAME_BYTES)
        self._queued = 0  # frames
        self._block: Any = ()
        self._word = 0
        self._timer: Any = None
        self._timer_ms = 0
        self.counts = {"pulses": 0, "wakes": 0, "bus_bytes": 0, "bus_calls": 0, "doze_ms": 0}
        self._latest = bytearray(12)
        config = job["config"]
        log = writer.Log(job["about"], False, _Inert(), _Inert())
        bus: Any = self
        driver = lsm6dsox.Driver(bus, config["imu"])
        outputs = pulser.Pulser(config["outputs"], uncounted(self._after))
        score = __import__("model").score
        released = uncounted(lambda: 1)
        self._node = node.Node(job["node"], score, config, driver, outputs, released, log, self)

    def play(self, blocks: "Iterator[Ints]", meter: Meter) -> None:
        self._blocks = blocks
        self._meter = meter
        meter.start()
        try:
            self._node.run()
        except KeyboardInterrupt:
            if not self._ended:
                raise
        if any(self._node.log.counts):
            raise RuntimeError("the node logged a fault")
        self.counts["samples"] = self._node.log.sample

    def _sleep(self, ms: int) -> None:
        self._meter.stop()
        self.counts["wakes"] += 1
        self._now_ms += max(ms, 1)
        self.counts["doze_ms"] += max(ms, 1) * self._node.rest.dozing
        self.counts["bus_bytes"] += self._bus_bytes
        self.counts["bus_calls"] += self._bus_calls
        self._bus_bytes = self._bus_calls = 0
        if self._timer and self._now_ms >= self._timer_ms:
            self._timer = self._timer()
        while not self._ended and self._played < self._now_ms * self._node.rate_hz // 1000:
            self._sample()
        if self._ended and not self._queued:
            raise KeyboardInterrupt
        self._meter.start()

    def _sample(self) -> None:
        if self._word == len(self._block):
            try:
                self._block = next(self._blocks)
            except StopIteration:
                self._ended = True  # the node still reads what is queued
                return
            self._word = 0
        block, i, at = self._block, self._word, self._queued * _FRAME_BYTES
        pack_into(_RECORD, self._queue, at, _GYR_TAG, block[i + 3], block[i + 4], block[i + 5])
        pack_into(_RECORD, self._queue, at + 7, _ACC_TAG, block[i], block[i + 1], block[i + 2])
        self._word += 6
        self._queued += 1
        self._played += 1
        _copy(self._latest, self._queue, at + 1, 6)
        pack_into("<3h", self._latest, 6, block[i], block[i + 1], block[i + 2])

    def _after(self, ms: int, callback: "Callable[..., None]") -> None:
        self._timer_ms = self._now_ms + ms
        self._timer = callback
        self.counts["pulses"] += self._node.pulser._cueing

    @micropython.native  # a real bus is C, and takes no frame from the heap
    def _read(self, address: int, register: int, data: bytearray) -> None:
        self._bus_calls += 1
        self._bus_bytes += _ADDRESSING_BYTES + len(data)
        if register == _FIFO_STATUS:
            data[0] = 2 * self._queued
        elif register == _OUTPUTS:
            _copy(data, self._latest, 0, 12)
        else:
            self._queued -= _copy(data, self._queue, 0, len(data)) // _FRAME_BYTES
            if self._queued:
                _copy(self._queue, self._queue, len(data), self._queued * _FRAME_BYTES)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        return b"\x6c"  # WHO_AM_I

    def _write(self, address: int, register: int, data: bytes) -> None:
        self._bus_calls += 1
        self._bus_bytes += _ADDRESSING_BYTES
        if register == _FIFO_MODE:
            self._queued = 0

    def watch(self) -> "Any":
        return uncounted(_nothing)

    def unwatch(self) -> None:
        pass
