"""What two nodes tell each other: their clocks, each leg's messages, and pulses."""

import struct
from time import ticks_add, ticks_diff, ticks_ms

from stepcue_node.compat import const, filled
from stepcue_node.log import records
from stepcue_node.radio import channel

_TYPING = const(False)
if _TYPING:
    from typing import Any

    from _mpy_shed.time_mp import _TicksMs as Ticks

    from stepcue_node.board.node import Node

_NO_ECHO = const(0xFFFF)
_LONGEST_TRIP_MS = const(1000)
PULSE_DELAY_MS = const(20)  # a pulse sounds this long after it was sent, which hides the jitter
_STALE_PULSE_MS = const(100)
_STALE_SHARE_MS = const(2000)
_NOTED_MS = const(10000)  # how often the log notes the other node's time


def low_bits(ticks: "Any") -> int:
    """Return a time as it goes on the air."""
    return int(ticks) & 0xFFFF


class Link:
    """One connection's worth of state. Clocks on the air are the low 16 bits of `ticks_ms`.

    A beacon echoes the clock of the last one heard and says how long ago that was. That gives a
    round trip, and the quickest recent trip gives the offset between the clocks.
    """

    def __init__(self, node: "Node") -> None:
        self._node = node
        self._offset = -1  # the other clock minus this one
        self._quickest = _LONGEST_TRIP_MS
        self._echo = -1
        self._echo_ms = ticks_ms()
        self._noted_ms = self.pulse_ms = ticks_add(ticks_ms(), -_NOTED_MS)
        self._message = filled(4, 0, "h")
        self._percent = 0
        self.asked = False  # the wearer asked for the last pulse

    def _sample(self, time_ms: "Ticks") -> int:
        """Return the last sample that this node's IMU had taken by then."""
        node = self._node
        if not node.log.live:
            return node.log.sample
        passed_ms = ticks_diff(time_ms, node.sampler.read_ms)
        return node.log.sample - 1 + (passed_ms * node.rate_hz + 500) // 1000

    def beacon(self, now: "Ticks") -> bytes:
        held = _NO_ECHO if self._echo < 0 else min(_NO_ECHO, ticks_diff(now, self._echo_ms))
        return struct.pack("<HHi", self._echo & 0xFFFF, held, self._sample(now))

    def hear(self, kind: int, heard_ms: "Ticks", clock: int, payload: bytes) -> bool:
        """Take an authentic frame; return False if it came too late to be of use."""
        node = self._node
        own = low_bits(heard_ms)
        if kind == channel.BEACON:
            echo, held, sample = struct.unpack("<HHi", payload)
            self._echo = clock
            self._echo_ms = heard_ms
            trip = (own - echo - held + 1) & 0xFFFF  # the 1 covers rounding
            self._quickest += 1
            if held != _NO_ECHO and trip <= self._quickest:
                self._quickest = trip
                self._offset = (clock + trip // 2 - own) & 0xFFFF
                if not 0 <= ticks_diff(heard_ms, self._noted_ms) < _NOTED_MS:
                    self._noted_ms = heard_ms
                    node.log.add(
                        records.PEER, self._sample(ticks_add(heard_ms, -trip // 2)), sample
                    )
            return True
        if kind == channel.SHARE and (self._offset < 0 or not node.log.live):
            return True  # of no use yet, which is not the radio's fault
        if self._offset < 0:
            return False
        age_ms = ((own + self._offset - clock + 0x8000) & 0xFFFF) - 0x8000
        sent_ms = ticks_add(heard_ms, -age_ms)
        age_ms = ticks_diff(ticks_ms(), sent_ms)
        if kind == channel.PULSE and age_ms < _STALE_PULSE_MS:
            self._percent, self.asked = payload[0], bool(payload[1])
            self.pulse_ms = ticks_add(sent_ms, PULSE_DELAY_MS)
            return True
        if kind == channel.SHARE and age_ms < _STALE_SHARE_MS:
            for i, word in enumerate(struct.unpack("<4h", payload)):
                self._message[i] = word
            age = node.log.sample - 1 - self._sample(sent_ms)
            node.pipeline.receive(self._message, max(0, age))
            return True
        return False

    def take_pulse(self, now: "Ticks") -> int:
        """Return the intensity of the other node's pulse, once, when it is due; or else 0."""
        if ticks_diff(now, self.pulse_ms) < 0:
            return 0
        percent, self._percent = self._percent, 0
        return percent
