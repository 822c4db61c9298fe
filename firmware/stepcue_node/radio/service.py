"""The radio as one of the node's taps. No failure here stops the node: it carries on alone."""

import binascii
from time import ticks_add, ticks_diff, ticks_ms

from stepcue_node.board.health import LINK
from stepcue_node.compat import Options, const
from stepcue_node.pipeline import ON_PULSE, ON_SHARE
from stepcue_node.radio import channel
from stepcue_node.radio.ble import Ble
from stepcue_node.radio.controls import DeviceEnd, SensorEnd
from stepcue_node.radio.link import Link, low_bits
from stepcue_node.radio.telemetry import Telemetry

_TYPING = const(False)
if _TYPING:
    from typing import Any

    from _mpy_shed.time_mp import _TicksMs as Ticks

    from stepcue_node.board.node import Node

# Faults; see `stepcue_node.log.records`.
REFUSED = const(29)  # frames that were not authentic, or repeated, or not this node's to obey
MISSED = const(30)  # frames lost, late or unsent
ALONE = const(31)  # the other node went silent, or the radio did not start

_KEY = "/stepcue/radio.key"
_BEACON_MS = const(250)
_REPEAT_MS = const(30)  # a state that the other node has yet to echo; any other goes like a beacon
_SILENT_MS = const(1500)
_REPORT_MS = const(2000)  # faults are gathered, so that a flood of frames cannot fill the log
_GUEST_MS = const(10000)  # a monitor may keep the other node from an only connection this long
_ALERT_MS = const(2500)  # after a pulse, a cue device watches closely for the next
_ALERT_PERIOD_MS = const(2)
_FRAMES_A_TURN = const(4)  # nor hold up the loop
# For a role: the other node's role, the frames it takes from it, and its time between wakings.
_PARTNERS = {
    "monitor": ("", (), 0),
    "left": ("right", (channel.SHARE,), 0),
    "right": ("left", (channel.SHARE,), 0),
    "sensor": ("cue", (), 19),
    "cue": ("sensor", (channel.PULSE,), 9),
}
_CALLERS = ("left", "sensor")  # these make the connection


class Radio:
    """`leg` is this node's end of a pair that joins its scores: see `legs`."""

    def __init__(
        self, node: "Node", config: Options, keyed: bool, root: str = "", most: int = 2,
        leg: "Any" = None,
    ) -> None:  # fmt: skip
        self._node = node
        self._role = role = config["radio"]["role"]
        self._partner, self._taken, period_ms = _PARTNERS[role]
        node.period_ms = self._period_ms = period_ms or node.period_ms
        self._leg = leg
        self._sensor = SensorEnd(node) if role == "sensor" else leg if role == "left" else None
        self._device = DeviceEnd(node) if role == "cue" else leg if role == "right" else None
        self._controls = self._sensor or self._device
        self._version = channel.PAIR_VERSION if leg else channel.VERSION
        if leg and self._device:
            self._taken += (channel.PULSE,)
        node.afar = LINK if self._partner and not leg else 0
        self._state = b""  # as last sent
        self._state_ms = ticks_ms()
        self._informed = False  # the other node has told its state, or is too old to
        self._cramped = most == 1 and self._partner and role not in _CALLERS
        self._telemetry = Telemetry(node, config["radio"]["telemetry_hz"], self._broadcast)
        self._channels: dict[int, channel.Channel] = {}
        self._peer = -1  # the connection to the other node
        self._link: Link | None = None  # once that node has proved itself
        self._heard_ms = self._beacon_ms = self._report_ms = self._guest_ms = ticks_ms()
        self._refused = self._missed = 0
        self._key = b""
        self.problem = ""
        self.linked = False  # in a pair, only with a working node that has the same model
        try:
            if keyed:
                with open(root + _KEY) as file:
                    self._key = binascii.unhexlify(file.read().strip())
                if len(self._key) < 16:
                    raise ValueError("short key")
            name = (config["radio"]["show_name"] and config["node"]["name"]) or "stepcue"
            wanted = self._partner if role in _CALLERS else ""
            self._ble = Ble(name, channel.Channel(self._key, role), role, wanted, most)
        except (OSError, ValueError) as error:
            self.problem = "the radio did not start: %r" % error
            node.log.fault(ALONE, 1, self.problem)

    def event(self, kind: int, sample: int, value: int) -> None:
        self._telemetry.event(kind, sample, value)
        if kind == ON_PULSE and self._device:
            self._device.pulsed(ticks_ms())
        if not self._link:
            return
        node = self._node
        if kind == ON_PULSE and self._sensor and self._sensor.forwards():
            self._tell(self._peer, channel.PULSE, ticks_ms(), bytes((value, node.manual)))
        elif kind == ON_SHARE and self._shares():
            taken_ms = ticks_add(
                node.sampler.read_ms, (2 * (sample - node.log.sample) + 1) * 500 // node.rate_hz
            )
            self._tell(self._peer, channel.SHARE, taken_ms, bytes(node.pipeline.outbox))

    def _shares(self) -> bool:
        """A score means nothing to a node with another model."""
        return bool(self._leg.partner.matched if self._leg else channel.SHARE in self._taken)

    def wake(self, now: "Ticks") -> None:
        if self.problem:
            return
        ble = self._ble
        for _ in range(min(_FRAMES_A_TURN, len(ble.inbox))):
            self._hear(*ble.inbox.pop(0))
        try:
            ble.tend(now)
            if not (self._cramped and ble.clients and self._peer < 0):
                self._guest_ms = now
            elif ticks_diff(now, self._guest_ms) > _GUEST_MS:
                ble.drop(ble.clients[0])
            if self._peer >= 0:
                self._keep_link(ticks_ms())
        except OSError:
            pass  # the stack is busy; it is asked again at the next waking
        if self._leg:
            self._leg.tend(ticks_ms(), self._link)
            self.linked = self._leg.partner.working()
        else:
            self._tell_node(now)
        self._telemetry.wake(now)
        if not 0 <= ticks_diff(now, self._report_ms) < _REPORT_MS:
            self._report_ms = now
            for kind, count in ((REFUSED, self._refused), (MISSED, self._missed + ble.overflowed)):
                if count:
                    self._node.log.fault(kind, count)
            self._refused = self._missed = ble.overflowed = 0

    def _tell_node(self, now: "Ticks") -> None:
        """Set what the node knows of the link, and how soon a cue device wakes again."""
        node, link = self._node, self._link
        self.linked = link is not None
        node.afar = LINK if self._partner and not (link and self._informed) else 0
        if self._device:
            node.afar |= self._device.trouble
            node.idle = not (link and 0 <= ticks_diff(now, link.pulse_ms) + 100 < _ALERT_MS)
            node.period_ms = self._period_ms if node.idle else _ALERT_PERIOD_MS

    def _keep_link(self, now: "Ticks") -> None:
        peer = self._peer
        if ticks_diff(now, self._heard_ms) > _SILENT_MS:
            self._part()
            self._ble.drop(peer)
            return
        link = self._link
        if link:
            if (percent := link.take_pulse(now)) and self._device:
                self._device.sound(now, percent, link.asked)
            self._share_state(now)
        if not 0 <= ticks_diff(now, self._beacon_ms) < _BEACON_MS:
            self._beacon_ms = now
            if self._channels[peer].peer_nonce:
                self._tell(peer, channel.BEACON, now, (link or Link(self._node)).beacon(now))
            else:
                self._send(peer, self._channels[peer].hello())

    def _share_state(self, now: "Ticks") -> None:
        controls = self._controls
        if not controls or self._channels[self._peer].peer_version < self._version:
            self._informed = True
            if controls:
                controls.trouble = 0
            return
        state = controls.state()
        every_ms = _REPEAT_MS if controls.waiting else _BEACON_MS
        if state != self._state or not 0 <= ticks_diff(now, self._state_ms) < every_ms:
            self._state, self._state_ms = bytes(state), now
            self._tell(self._peer, channel.STATE, now, self._state)

    def _part(self) -> None:
        if self._link:
            self._node.log.fault(ALONE)
        if self._controls:
            self._controls.part()
        self._informed = False
        self._channels.pop(self._peer, None)
        self._link = None
        self._peer = -1

    def _hear(self, connection: int, heard_ms: "Ticks", frame: "bytes | None") -> None:
        called = connection == self._ble.server
        if not frame:
            if connection == self._peer:
                self._part()
            self._channels.pop(connection, None)
            if frame is not None and self._key:
                self._channels[connection] = channel.Channel(self._key, self._role, self._version)
                if called:
                    self._peer = connection
                    self._heard_ms = heard_ms
            return
        if called and frame[0] < 16:
            return  # the other node's telemetry, sent before it knew who was calling
        line = self._channels.get(connection)
        if line and frame[0] >> 4 == channel.HELLO and line.greet(frame):
            if not called:
                self._send(connection, line.hello())
            return
        opened = line.open(frame) if line else None
        if not line or not opened:
            self._refused += 1
            return
        kind, role, clock, payload = opened
        self._missed += line.missed
        if role == "host" and kind == channel.MANUAL:
            self._node.set_manual(bool(payload[0]))
            self._tell(connection, kind, heard_ms, payload)
        elif role == self._partner and (
            kind in (channel.BEACON, channel.STATE) or kind in self._taken
        ):
            if connection != self._peer:
                self._part()
            self._peer = connection
            self._heard_ms = heard_ms
            self._link = self._link or Link(self._node)
            if kind == channel.STATE and self._controls:
                self._controls.hear(heard_ms, payload)
                self._informed = True
            elif kind != channel.SHARE or self._shares():
                self._missed += not self._link.hear(kind, heard_ms, clock, payload)
        else:
            self._refused += 1

    def _tell(self, connection: int, kind: int, time_ms: "Ticks", payload: bytes) -> None:
        self._send(connection, self._channels[connection].seal(kind, low_bits(time_ms), payload))

    def _send(self, connection: int, frame: bytes) -> None:
        try:
            self._ble.send(connection, frame)
        except OSError:
            self._missed += 1

    def _broadcast(self, frame: bytes) -> None:
        for connection in self._ble.clients:
            if connection != self._peer:
                self._send(connection, frame)
