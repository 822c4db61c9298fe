"""A node on each leg, with a model that joins their scores. Only such a node loads this module.

The left node leads, as a sensor node does. The right one follows, as a cue device does: it gives
the left one's pulses in place of its own. It cues for itself whenever the left one cannot.
"""

from time import ticks_diff, ticks_ms

from stepcue_node.board.health import ALONE, FLAT, SENSOR
from stepcue_node.compat import const
from stepcue_node.radio.controls import GRACE_MS, SAME_BEAT_MS, DeviceEnd, SensorEnd
from stepcue_node.radio.link import PULSE_DELAY_MS

_TYPING = const(False)
if _TYPING:
    from _mpy_shed.time_mp import _TicksMs as Ticks

    from stepcue_node.board.node import Node
    from stepcue_node.radio.link import Link

# The last two bytes of a state: what its sender can do, and 13 bits of the hash of its model.
_ABLE = const(6)
_MARK = const(7)
_SENSING = const(1)
_GIVES_BEAT = const(2)  # when the wearer asks for one
_GIVES_CUE = const(4)  # in a freeze too
_ABILITIES = const(7)

_MISSED_MS = const(60_000)  # awake without the other node, before the wearer is told
_FORGIVEN_MS = const(600_000)  # together, before the wearer may be told again
_ALERT_MS = const(2500)  # after a pulse, the follower watches closely for the next
_ALERT_PERIOD_MS = const(9)


class Partner:
    """What is known of the other leg's node. It is `matched` while it has this node's model."""

    def __init__(self, node: "Node", model_hash: str) -> None:
        if node.cue.get("trial"):
            raise ValueError("a pair cannot run a trial")
        self._node = node
        self._mark = int(model_hash[:4], 16) & ~_ABILITIES
        self._gives = 0
        if node.cue["timing"] != "swing":
            self._gives = _GIVES_BEAT | _GIVES_CUE * (node.cue["mode"] != "off")
        self._tended_ms = ticks_ms()
        self._apart_ms = 0
        self._together_ms = _FORGIVEN_MS
        self.part()

    def part(self) -> None:
        self.matched = False
        self.able = 0

    def stamp(self, state: bytearray) -> bytearray:
        wrong = self._node.wrong()
        able = 0 if wrong & FLAT else self._gives | _SENSING * (not wrong & SENSOR)
        state[_ABLE] = self._mark & 255 | able
        state[_MARK] = self._mark >> 8
        return state

    def hear(self, heard: bytes) -> bool:
        self.matched = (heard[_MARK] << 8 | heard[_ABLE]) & ~_ABILITIES == self._mark
        self.able = heard[_ABLE] & _ABILITIES if self.matched else 0
        return self.matched

    def working(self) -> bool:
        return bool(self.able & _SENSING)

    def tend(self, now: "Ticks") -> None:
        """One leg still does the job, so the wearer is told once that the other node is gone."""
        node = self._node
        passed_ms = max(0, ticks_diff(now, self._tended_ms))
        self._tended_ms = now
        node.idle = node.rest.dozing
        if self.matched:
            self._apart_ms = 0
            self._together_ms = min(_FORGIVEN_MS, self._together_ms + passed_ms)
        elif self._together_ms == _FORGIVEN_MS and not (node.idle or node.stopped):
            self._apart_ms += passed_ms
            if self._apart_ms >= _MISSED_MS:
                self._together_ms = 0
                node.health.mention = ALONE


class Leader(SensorEnd):
    def __init__(self, node: "Node", model_hash: str) -> None:
        self.partner = Partner(node, model_hash)
        super().__init__(node)

    def part(self) -> None:
        super().part()
        self.partner.part()

    def state(self) -> bytearray:
        return self.partner.stamp(super().state())

    def hear(self, now: "Ticks", heard: bytes) -> None:
        if self.partner.hear(heard):
            super().hear(now, heard)

    def forwards(self) -> bool:
        """A pulse that is timed by this leg's swing means nothing to the other leg."""
        timing = self._node.cue["timing"]
        by_swing = timing == "swing" or (timing == "phase" and not self._node.manual)
        return self.partner.matched and not by_swing

    def tend(self, now: "Ticks", _link: "Link | None") -> None:
        self.partner.tend(now)


class Follower(DeviceEnd):
    """Tells the pipeline of each pulse, so that it can take the beat over without a stumble."""

    def __init__(self, node: "Node", model_hash: str) -> None:
        self.partner = Partner(node, model_hash)
        self._usual_period_ms = node.period_ms
        self._takes = _GIVES_BEAT | _GIVES_CUE  # of the leader's pulses
        if node.cue["timing"] == "swing":
            self._takes = 0
        elif node.cue["timing"] == "phase" or node.cue["mode"] == "off":
            self._takes = _GIVES_BEAT
        self._spacing_ms = SAME_BEAT_MS
        super().__init__(node)

    def part(self) -> None:
        super().part()
        self.partner.part()

    def state(self) -> bytearray:
        state = super().state()
        self.waiting = self.waiting and self.partner.matched
        return self.partner.stamp(state)

    def hear(self, now: "Ticks", heard: bytes) -> None:
        if self.partner.hear(heard):
            super().hear(now, heard)

    def pulsed(self, now: "Ticks") -> None:
        """After a pulse of its own, the leader's next must be most of a beat away."""
        metronome = self._node.metronome
        metronome.after(now)
        self._pulse_ms = now
        self._spacing_ms = max(SAME_BEAT_MS, metronome.gap_ms - 2 * GRACE_MS)

    def sound(self, now: "Ticks", percent: int, asked: bool) -> None:
        node = self._node
        if not self._takes & (_GIVES_BEAT if asked else _GIVES_CUE) or self._unwanted(asked):
            return
        if node.rest.dozing and not asked:  # it may be lying on a table
            return
        if not 0 <= ticks_diff(now, self._pulse_ms) < self._spacing_ms:
            self._give(percent)
            self._spacing_ms = SAME_BEAT_MS
        self._keep_time()
        self._stand_by(now)

    def tend(self, now: "Ticks", link: "Link | None") -> None:
        node, partner = self._node, self.partner
        partner.tend(now)
        led = self._takes and partner.able & (_GIVES_BEAT if node.manual else _GIVES_CUE)
        node.pipeline.led = bool(led and (node.manual or not node.pipeline.pair.alone))
        if led and node.manual and node.log.live and not node.metronome.wait_ms(now):
            node.metronome.after(now)
            self._give(node.metronome.percent)
            self._keep_time()
        node.period_ms = self._usual_period_ms
        if link and self._takes & partner.able:
            due_ms = ticks_diff(link.pulse_ms, now)
            if 0 < due_ms < _ALERT_PERIOD_MS:
                node.period_ms = due_ms
            elif -_ALERT_MS < due_ms <= PULSE_DELAY_MS or node.cueing():
                node.period_ms = _ALERT_PERIOD_MS

    def _give(self, percent: int) -> None:
        node = self._node
        node.pulse(node.log.sample, percent)
        if node.log.live:
            node.pipeline.shake()

    def _keep_time(self) -> None:
        node = self._node
        if node.log.live:
            gap = (node.metronome.gap_ms * node.rate_hz + 999) // 1000
            node.pipeline.follow(gap, PULSE_DELAY_MS * node.rate_hz // 1000)
