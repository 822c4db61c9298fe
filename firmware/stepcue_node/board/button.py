"""The one button. A press starts or stops the beat at once; held on, it dismisses and snoozes."""

from time import ticks_diff, ticks_ms

from stepcue_node.compat import Options, const
from stepcue_node.log import records

_TYPING = const(False)
if _TYPING:
    from _mpy_shed.time_mp import _TicksMs as Ticks

    from stepcue_node.board.node import Node

_DEBOUNCE_MS = const(250)  # long enough for a trembling finger too
_LONG_MS = const(2000)  # a slow press for a cue must not count as one
_JUST_CUED_S = const(3)


class Button:
    """While `timing`, the node calls `tend` several times a second."""

    timing = False

    def __init__(self, node: "Node", settings: Options) -> None:
        self._node = node
        self._beat_ms = int(1000 * max(0, min(3600, settings["beat_s"])))
        self._snooze_ms = int(60000 * max(0, min(120, settings["snooze_min"])))
        self._edge_ms = self._down_ms = self._beat_since = self._snooze_since = ticks_ms()
        self._press = 0  # what the press under way is, unless it turns out to be long
        self._if_long = self._sample = 0

    def change(self, now: "Ticks") -> None:
        node = self._node
        self.tend(now)
        node.pressed = not node.pressed
        if node.pressed and not self._press and self._settled(now):
            if node.stopped:
                node.health.remind()
            else:
                cued = 0 <= node.cued_at >= node.log.sample - _JUST_CUED_S * node.rate_hz
                self._if_long = records.DISMISSED if cued else records.SNOOZED
                self._press = records.STOPPED if node.manual else records.STARTED
                self._down_ms = now
                node.set_manual(not node.manual)
                self._sample = node.log.sample
        self._edge_ms = now

    def time_beat(self, now: "Ticks") -> None:
        self._beat_since = now
        self.timing = True

    def tend(self, now: "Ticks") -> None:
        node = self._node
        if self._press and node.pressed and ticks_diff(now, self._down_ms) >= _LONG_MS:
            self._note(self._if_long)
            self._snooze_since = now
            if not node.snoozed:
                node.snooze(True)
            if node.manual:
                node.set_manual(False)
        elif self._press and not node.pressed and self._settled(now):
            self._note(self._press)
        if node.manual and 0 < self._beat_ms <= ticks_diff(now, self._beat_since):
            node.set_manual(False)
        if node.snoozed and ticks_diff(now, self._snooze_since) >= self._snooze_ms:
            node.snooze(False)
        self.timing = self._press > 0 or node.manual or node.snoozed

    def _settled(self, now: "Ticks") -> bool:
        return not 0 <= ticks_diff(now, self._edge_ms) < _DEBOUNCE_MS

    def _note(self, press: int) -> None:
        self._press = 0
        self._node.log.add(records.BUTTON, self._sample, press)
