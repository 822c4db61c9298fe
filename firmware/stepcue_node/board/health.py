"""Tells the wearer when the node is ready and when it is not, so that silence means no freeze.

Times are counted in the node's chores, of which there are about five a second.
"""

from stepcue_node.compat import const
from stepcue_node.log import records

_TYPING = const(False)
if _TYPING:
    from typing import Any

    from stepcue_node.board.node import Node

# Bits of trouble.
SENSOR = const(1)
LINK = const(2)
LOW = const(4)  # the battery; the node still works
FLAT = const(8)

_READY_PULSES = const(2)
_TROUBLE_PULSES = const(6)
_SURE = const(60)  # of doubt: 3 s without the sensor, or 12 s without the link
_FIRST_PATIENCE = const(4)
_LEAST_PATIENCE = const(50)  # it doubles with each recovery, so a loose contact does not nag
_MOST_PATIENCE = const(3000)
_REMIND_AFTER = const(9000)  # half an hour
_REMINDERS = const(3)
_STEADY = const(300)
_MEASURE_EVERY = const(25)
_LOG_EVERY = const(1500)


class Health:
    """A signal waits for any cue to end, and is logged even if it is not to be given."""

    battery: "Any" = None
    alone = False  # set by the radio while the other node is missed
    trouble = 0
    _told = 0  # the trouble that the wearer knows of
    _owed = True  # a ready signal
    _chores = _doubt = _fine = _told_at = _reminders = _measured_at = _logged_at = 0
    _patience = _FIRST_PATIENCE  # how long all must be well before the node says so
    _on_steady: "Any" = None

    def __init__(self, node: "Node", signals: bool) -> None:
        self._node = node
        self._signals = signals

    def restarted(self, count: int, on_steady: "Any") -> None:
        """A node that keeps restarting is not ready until it has run for a minute."""
        self._on_steady = on_steady
        if count > 1:
            self._patience = _STEADY

    def remind(self) -> None:
        self._told = 0

    def tend(self) -> None:
        node = self._node
        self._chores += 1
        if self.battery and self._chores >= self._measured_at and not node.pulser.on:
            self._measure()
        wrong = LINK if self.alone and not node.stopped else 0
        if node.imu and not (node.log.live or node.stopped):
            wrong |= SENSOR
        if wrong:
            self._doubt = min(_SURE, self._doubt + (4 if wrong & SENSOR else 1))
        elif self._doubt:
            self._doubt -= 1
        self.trouble = wrong if self._doubt == _SURE else 0
        if self.battery:
            self.trouble |= self.battery.state
        self._fine = 0 if wrong or node.stopped else self._fine + 1
        if (self.trouble or self._owed or self._on_steady) and not node.cueing():
            self._speak()

    def _speak(self) -> None:
        if self.trouble & ~self._told:
            self._reminders = _REMINDERS
            self._signal(self.trouble)
        elif self._owed and self._fine >= self._patience:
            self._patience = max(_LEAST_PATIENCE, min(_MOST_PATIENCE, 2 * self._patience))
            self._told &= LOW
            self._signal(0)
        elif self.trouble and self._reminders and self._chores - self._told_at >= _REMIND_AFTER:
            self._reminders -= 1
            self._signal(self.trouble)
        elif self._on_steady and self._chores >= _STEADY:
            self._on_steady()
            self._on_steady = None

    def _signal(self, trouble: int) -> None:
        node = self._node
        self._owed = (self._told | trouble) & ~LOW > 0
        self._told |= trouble
        self._told_at = self._chores
        if not node.stopped:
            node.log.add(records.SIGNAL, node.log.sample, trouble)
        if self._signals:
            node.pulser.signal(_TROUBLE_PULSES if trouble else _READY_PULSES)

    def _measure(self) -> None:
        node, battery = self._node, self.battery
        state = battery.state
        battery.measure()
        self._measured_at = self._chores + (_MEASURE_EVERY if self._chores > 2 else 1)
        due = self._chores >= self._logged_at and not node.stopped
        if battery.mv and (due or battery.state != state):
            self._logged_at = self._chores + _LOG_EVERY
            node.log.add(records.BATTERY, node.log.sample, battery.mv)
        if not battery.state:
            self._told &= ~LOW
            node.stopped = False
        elif battery.state == FLAT and not node.stopped:
            node.log.add(records.SIGNAL, node.log.sample, FLAT)  # the log's last word
            node.stop()
