"""A sensor node and its cue device keep one beat and one snooze, whichever button is pressed.

Each end sends its whole `state` again and again, so a lost frame only delays it. The cue device
judges its own button, so the radio cannot change what a press means. It counts each change as a
request, and follows the sensor again once the sensor has echoed that count.
"""

from time import ticks_add, ticks_diff, ticks_ms

from stepcue_node.board.health import AFAR, FALLBACK, FLAT, LINK
from stepcue_node.compat import const
from stepcue_node.log import records

_TYPING = const(False)
if _TYPING:
    from _mpy_shed.time_mp import _TicksMs as Ticks

    from stepcue_node.board.node import Node

# The bytes of a state. The counts wrap, and start at 0 on each connection.
_FLAGS = const(0)
_REQUESTS = const(1)
_PRESSES = const(2)
_PRESS = const(3)  # from the cue device: the kind of the press that was counted last
_TROUBLE = const(3)  # from the sensor, like the next two
_GAP = const(4)
_PERCENT = const(5)
_BYTES = const(8)  # `legs` fills the last two

_BEATING = const(1)
_SNOOZED = const(2)
_HOLDING = const(4)

_GAP_UNIT_MS = const(5)
GRACE_MS = const(50)  # the sensor's pulse may be this late before the metronome stands in
SAME_BEAT_MS = const(300)  # no two beats are so close
_MOST_WAITING = const(4)  # presses; any more are in the cue device's log alone


def _flags(node: "Node") -> int:
    return _BEATING * node.manual | _SNOOZED * node.snoozed


def _adopt(node: "Node", flags: int) -> None:
    if node.snoozed != bool(flags & _SNOOZED):
        node.snooze(not node.snoozed)
    if node.manual != bool(flags & _BEATING):
        node.set_manual(not node.manual)


class SensorEnd:
    """Does what the cue device asks, and logs its presses as if they were this node's own."""

    trouble = 0
    waiting = False

    def __init__(self, node: "Node") -> None:
        self._node = node
        self.part()

    def part(self) -> None:
        self._state = bytearray(_BYTES)
        self._began = -1  # the sample at which a press that is yet to be logged began the beat
        self._node.button.held_afar = False

    def state(self) -> bytearray:
        node, state = self._node, self._state
        state[_FLAGS] = _flags(node)
        state[_TROUBLE] = node.wrong() & ~LINK
        state[_GAP] = min(255, node.pipeline.cue.period * (1000 // _GAP_UNIT_MS) // node.rate_hz)
        state[_PERCENT] = node.metronome.percent
        return state

    def hear(self, now: "Ticks", heard: bytes) -> None:
        node, state = self._node, self._state
        if node.stopped:
            state[_PRESSES] = heard[_PRESSES]  # the log is closed
            return
        if heard[_REQUESTS] != state[_REQUESTS]:
            state[_REQUESTS] = heard[_REQUESTS]
            was_beating = node.manual
            _adopt(node, heard[_FLAGS])
            if node.manual and not was_beating:
                self._began = node.log.sample
        holding = bool(heard[_FLAGS] & _HOLDING)
        if holding and not node.button.held_afar:
            node.button.time_beat(now, node.manual)
        node.button.held_afar = holding
        if heard[_PRESSES] != state[_PRESSES]:
            state[_PRESSES] = heard[_PRESSES]
            self._note(heard[_PRESS])

    def forwards(self) -> bool:
        """Say whether the pulse that has just begun goes to the other node too."""
        return True

    def _note(self, press: int) -> None:
        log = self._node.log
        sample = log.sample
        if press != records.STOPPED and self._began >= 0:
            sample, self._began = self._began, -1
        log.add(records.BUTTON, sample, press)


class DeviceEnd:
    """Asks for what the button wants, follows the sensor, and merges two beats into one.

    `trouble` is the sensor's, as last heard. It is `waiting` while a count has had no echo.
    """

    trouble = 0

    def __init__(self, node: "Node") -> None:
        self._node = node
        self._swings_only = node.cue["timing"] == "swing"
        self._known = 0  # the flags that the sensor was told, or told of; -1 to tell it again
        self._state = bytearray(_BYTES)
        self._obeyed = 0
        self._pulse_ms = ticks_add(ticks_ms(), -SAME_BEAT_MS)
        self.part()

    def part(self) -> None:
        """The beat goes on alone, and is asked for again on the next connection."""
        if self._node.manual or self._asking():
            self._known = -1
        self._state = bytearray(_BYTES)
        self._obeyed = self._logged = 0
        self._noted = -1  # of the button's presses; those while the link was down are not sent
        self._presses: list[int] = []
        self._following = self.waiting = False
        self._barred = self._swings_only  # until the sensor is known to have that timing too

    def _asking(self) -> bool:
        return self._state[_REQUESTS] != self._obeyed

    def state(self) -> bytearray:
        state, button = self._state, self._node.button
        flags = _flags(self._node)
        if flags != self._known and not self._node.stopped:
            self._known = flags
            state[_REQUESTS] = state[_REQUESTS] + 1 & 255
        state[_FLAGS] = flags | _HOLDING * button.holding
        if 0 <= self._noted < button.noted and len(self._presses) < _MOST_WAITING:
            self._presses.append(button.last)
        self._noted = button.noted
        if self._presses and state[_PRESSES] == self._logged:
            state[_PRESSES] = self._logged + 1 & 255
            state[_PRESS] = self._presses.pop(0)
        unheard = self._asking() or state[_PRESSES] != self._logged
        self.waiting = unheard and not self.trouble & FLAT * AFAR
        return state

    def hear(self, now: "Ticks", heard: bytes) -> None:
        node = self._node
        self.state()  # a press in this very turn comes first
        self._following = True
        self._obeyed, self._logged = heard[_REQUESTS], heard[_PRESSES]
        self.trouble = heard[_TROUBLE] * AFAR
        self._barred = self._swings_only and heard[_PERCENT] > 0
        self.trouble |= FALLBACK * AFAR * self._barred
        node.metronome.gap_ms = heard[_GAP] * _GAP_UNIT_MS
        node.metronome.percent = heard[_PERCENT]
        if self._asking() or node.stopped:
            return
        if heard[_TROUBLE] & FLAT:  # it has ended its beat, but the wearer has not
            self._known = -1 if node.manual else self._known
            return
        if heard[_FLAGS] & _BEATING and not node.manual:
            self._stand_by(now)
        self._known = heard[_FLAGS]
        _adopt(node, self._known)
        # The sensor's settings say when both end, so the times here start anew.
        node.button.time_beat(now, node.manual)
        node.button.time_snooze(now, node.snoozed)

    def pulsed(self, now: "Ticks") -> None:
        self._pulse_ms = now

    def sound(self, now: "Ticks", percent: int, asked: bool) -> None:
        """Give a pulse of the sensor's, unless it is unwanted or the metronome has just done so."""
        node = self._node
        if self._barred or self._unwanted(asked):
            return
        self._stand_by(now)
        if not (node.manual and 0 <= ticks_diff(now, self._pulse_ms) < SAME_BEAT_MS):
            node.pulse(node.log.sample, percent)

    def _unwanted(self, asked: bool) -> bool:
        """The wearer has snoozed, or has ended the beat while this pulse was under way."""
        node = self._node
        if not asked:
            return node.snoozed
        return self._following and not node.manual and (node.snoozed or self._asking())

    def _stand_by(self, now: "Ticks") -> None:
        """Have the metronome give the next beat, should the sensor's pulse be late."""
        self._node.metronome.after(ticks_add(now, GRACE_MS))
