"""The main loop: read the FIFO, run the pipeline, cue, log, sleep."""

import gc
from time import sleep_ms, ticks_diff, ticks_ms, ticks_us

from stepcue_node.board.button import END_BEAT, END_SNOOZE, SNOOZE, Button
from stepcue_node.board.health import FALLBACK, FLAT, SENSOR, SILENCE, Health
from stepcue_node.board.metronome import Metronome
from stepcue_node.board.rest import Rest
from stepcue_node.board.sampler import LOST, Sampler
from stepcue_node.compat import Options, const
from stepcue_node.cueing.trial import Lottery
from stepcue_node.log import records
from stepcue_node.log.writer import AFTER_PULSE, CALM
from stepcue_node.pipeline import ON_ARM, ON_DECISION, ON_EPISODE, ON_PULSE, ON_STEP, Pipeline

_TYPING = const(False)
if _TYPING:
    from collections.abc import Callable
    from typing import Any

    from _mpy_shed.time_mp import _TicksMs as Ticks

    from stepcue_node.log.writer import Log
    from stepcue_node.outputs.pulser import Pulser

_PERIOD_MS = const(38)  # with the read and the pipeline, a cue is out within 50 ms
_LONGEST_MS = const(145)  # while no cue is near; one read takes all that comes in this time
_LATE_MS = const(25)  # of the 50, what such a sleep may use up; the long read needs the rest
_BUTTON_MS = const(30)
_POLL_MS = const(2)
_SAMPLE_MS = const(9)  # no chip's samples come quicker
_DOZE_MS = const(195)
_DOZING_BUTTON_MS = const(39)
_STALL_MS = const(280)  # longer than a doze between two looks
_CHORE_MS = const(190)
_LOAD_MS = const(1000)
_JUST_CUED_S = const(3)
_READY_PULSES = const(2)
_TROUBLE_PULSES = const(6)
_SNOOZE_PULSES = const(3)
_SNOOZE_PAUSES = const(2)  # which makes them half as quick


class Node:
    """Ties the parts together. None of them knows the node: each returns what it wants done.

    After any loss a fresh pipeline starts, as it does after a gap in a replay. Without `spec`
    and `imu` the node is a cue device. `taps` hear of every event and every waking.
    """

    slot = ""
    fallback = ""  # why this is not the newest node, or not its newest config
    cued_at = -1  # the sample of the last pulse that nobody asked for
    load_permille = 0  # time awake over the last seconds, waits for the bus and the flash included

    def __init__(
        self, spec: Options, score: "Any", config: Options, imu: "Any", pulser: "Pulser",
        released: "Callable[[], int]", log: "Log", port: "Any",
    ) -> None:  # fmt: skip
        # Read at every turn, and a class's attribute takes several times as long to find.
        self.period_ms = _PERIOD_MS
        self.manual = self.snoozed = False
        self.stopped = False  # for a flat battery
        self.idle = False  # set by a tap while the waking need not be punctual
        self.afar = 0  # set by the radio: `health`'s bits for the link and the other node
        self.torn = False  # Ctrl-C came in the middle of a turn, so the pipeline cannot be trusted
        self._moment = 0  # set at a good moment to write the log
        self._room_ms = 0  # how long the log may hold the loop up in this turn
        self.imu = imu
        self.pulser = pulser
        self.log = log
        self.port = port
        self.nap = port.nap  # while dozing
        self.taps: list[Any] = []
        self.battery: Any = None
        self.raw = config["log"]["raw"]
        self.cue = config["cue"]
        self._always = self.cue["mode"] == "always"
        # In that mode no decision rules out a pulse, and a slow write would make it very late.
        self._trusts_calm = not (self._always and port.SLOW_FLASH)
        self._signals = config["outputs"]["signals"]
        self.sampler = Sampler(imu, log, self.raw)
        self.rate_hz = self.sampler.rate_hz
        self.button = Button(released, config["button"], log)
        self.health = Health()
        # Raw samples are kept whole, and a published two-leg method counts on every message.
        paired = spec and spec.get("pair")
        wakeful = self.raw or (config["radio"]["role"] in ("left", "right") and not paired)
        self.rest = Rest(imu, log, int(config["power"]["rest_s"]) * (not wakeful))
        draw = Lottery(self.cue.get("trial")).draw
        self._recipe = (spec, score, self.rate_hz, self.cue, self._listen, draw)
        self.pipeline: Any = None
        if spec:
            self._renew()
        self.metronome = Metronome(self.cue)

    def run(self) -> None:
        """Run until Ctrl-C; it may be called again after that. Any other exception resets."""
        if self.torn and self.log.live:
            self._lose()
        self.rest.wake()
        self._feed = self.port.watch()
        self.sampler.paused = True
        self._window_ms = ticks_ms()
        self._busy_us = 0
        try:
            self._loop()
        except Exception as error:  # noqa: BLE001 - the wearer needs the node back
            self.pulser.off()
            self.log.fault(records.CRASH, 1, repr(error))
        finally:
            self.pulser.off()
            self.port.unwatch()
            self.log.commit()
        __import__("machine").reset()

    def _loop(self) -> None:
        log, pulser, button, rest = self.log, self.pulser, self.button, self.rest
        woke = chored = ticks_ms()
        while True:
            begun = ticks_us()
            now = ticks_ms()
            self.torn = True
            if pulser.busy and pulser.tend():
                log.fault(records.OVERDUE)
            if ticks_diff(now, woke) > _STALL_MS:
                log.fault(records.STALL)
            woke = now
            if button.released() == button.pressed:
                self._press(now)
            if rest.dozing and ticks_diff(now, self.sampler.read_ms) >= _CHORE_MS:
                self._look(now)
            if rest.dozing:
                wait_ms = self._room_ms = _DOZE_MS
            elif log.live:
                wait_ms = self._sample(now)
            else:
                wait_ms = self.seek(now)
                woke = now = ticks_ms()
                if log.live:  # the chip's start was spent asleep, so it is no load
                    begun = ticks_us()
            if self.taps:
                wait_ms = self._wake_taps(now, wait_ms)
            if ticks_diff(now, chored) >= _CHORE_MS:
                self._chores(now, ticks_diff(now, chored))
                chored = now
            if not (pulser.on or pulser.held or self.stopped):  # a write holds up interrupts too
                log.tend(self._moment, self._room_ms)
                self._moment = 0
            self.torn = False
            spent_us = ticks_diff(ticks_us(), begun)
            self._busy_us += spent_us
            self._sleep(wait_ms - spent_us // 1000)

    def _sample(self, now: "Ticks") -> int:
        """Run the new frames through the pipeline, and return the time to the next read."""
        count = self.sampler.read(now)
        if count <= 0:
            self._room_ms = 0
            if count == LOST:
                self._lose()
            return _SAMPLE_MS if count else _POLL_MS
        hurry = self.sampler.behind and not (self.raw and self.pulser.on)  # the log needs room
        self.pipeline.process(self.imu.block, count)
        wait_ms = self._plan()
        return 0 if hurry else wait_ms

    def _plan(self) -> int:
        """Return how long the loop may sleep without a pulse coming late, and set `_room_ms`."""
        cue, episodes = self.pipeline.cue, self.pipeline.episodes
        if cue.next_beat >= 0:  # wake just before the beat's sample, then poll for it
            ms = max(_POLL_MS, (cue.next_beat - self.pipeline.now - 1) * _SAMPLE_MS)
            self._room_ms = ms - _SAMPLE_MS if cue.steady else min(ms, _PERIOD_MS)
            return min(ms, self.period_ms)
        ms = _PERIOD_MS
        if not (episodes.active or cue.active or self._always):
            ms = episodes.confirm  # no pulse can come before an episode is confirmed
            if episodes.since >= 0:
                ms += episodes.since - self.pipeline.now
            ms = ms * _SAMPLE_MS + _LATE_MS
            ms = _LONGEST_MS if ms > _LONGEST_MS else _PERIOD_MS if ms < _PERIOD_MS else ms
        self._room_ms = ms
        return ms

    def _wake_taps(self, now: "Ticks", wait_ms: int) -> int:
        for tap in self.taps:
            tap.wake(now)
        return min(wait_ms, self.period_ms)

    def _look(self, now: "Ticks") -> None:
        """While dozing: the samples in which the leg has not moved pass the pipeline by."""
        count = self.rest.look()
        if count > 0:
            self.sampler.skip(now, count)
        elif count and self.sampler.miss(now, count) == LOST:
            self._lose()

    def seek(self, now: "Ticks") -> int:
        """Without samples: try the sensor, and keep the button's beat. Return the time to wait."""
        sampler, beat = self.sampler, self.metronome
        near = self.manual and sampler.problem and beat.wait_ms(now) < sampler.try_ms
        sampler.seek(now, not (self.stopped or self.pulser.busy or near))
        self._room_ms = 0 if self.log.live else _LONGEST_MS
        if self.log.live:
            return 0
        if not self.manual:
            return _DOZE_MS if self.stopped else self.period_ms
        now = ticks_ms()
        if not beat.wait_ms(now):
            self.pulse(self.log.sample, beat.percent)
            beat.after(now)
        self._room_ms = beat.wait_ms(now)
        return min(self._room_ms, self.period_ms)

    def _sleep(self, wait_ms: int) -> None:
        if self.pulser.busy:
            sleep_ms(max(0, min(wait_ms, _PERIOD_MS, self.pulser.wait_ms())))
        elif wait_ms > _PERIOD_MS:
            self._sleep_lightly(wait_ms)
        elif self.idle and not self.manual:
            self.port.nap(max(1, wait_ms))
        else:
            sleep_ms(wait_ms if wait_ms > 0 else 0)

    def _sleep_lightly(self, wait_ms: int) -> None:
        """Sleep in short naps, and wake for the button."""
        nap, nap_ms = sleep_ms, _BUTTON_MS
        if self.rest.dozing or self.stopped:
            nap, nap_ms = self.nap, _DOZING_BUTTON_MS
        released, pressed = self.button.released, self.button.pressed
        while wait_ms > nap_ms:
            nap(nap_ms)
            if released() == pressed:
                return
            wait_ms -= nap_ms
        nap(wait_ms)

    def _chores(self, now: "Ticks", passed_ms: int) -> None:
        """Do what five times a second is enough for."""
        self._feed()
        self.sampler.paused = False
        if self.button.timing:
            self._obey(self.button.tend(now))
        if self.battery:
            self._check_battery(passed_ms)
        cueing = self.cueing()
        signal = self.health.tend(passed_ms, self.wrong(), cueing or self._beat_may_resume())
        if signal != SILENCE:
            self._signal(signal)
        if self.log.live:
            if self.sampler.stuck(self.rest.dozing):
                self._lose()
            else:
                self.rest.watch(cueing or self.pulser.busy)
        self._reckon_load(now)

    def _reckon_load(self, now: "Ticks") -> None:
        window_ms = ticks_diff(now, self._window_ms)
        if window_ms >= _LOAD_MS:
            permille = self._busy_us // window_ms
            self.load_permille = (7 * (self.load_permille or permille) + permille + 4) >> 3
            self._window_ms = now
            self._busy_us = 0

    def _check_battery(self, passed_ms: int) -> None:
        """On a flat battery the node closes its log, and rests until it is charged."""
        self.battery.tend(passed_ms, self.pulser.on)
        was_stopped, self.stopped = self.stopped, self.battery.state == FLAT
        if self.stopped and not was_stopped:
            self.log.add(records.SIGNAL, self.log.sample, FLAT)  # the log's last word
            if self.manual:
                self.set_manual(False)
            if self.log.live:
                self._lose()
                self.sampler.power_down()
            self.log.commit()

    def wrong(self) -> int:
        """Return `health`'s bits for all that is wrong at this moment."""
        if self.stopped:
            return FLAT
        wrong: int = self.battery.state if self.battery else 0
        if self.imu and not self.sampler.sound:
            wrong |= SENSOR
        if self.fallback:
            wrong |= FALLBACK
        return wrong | self.afar

    def _signal(self, trouble: int) -> None:
        """A signal is logged even if it is not to be given."""
        if not self.stopped:
            self.log.add(records.SIGNAL, self.log.sample, trouble)
        if self._signals:
            self.pulser.signal(_TROUBLE_PULSES if trouble else _READY_PULSES)

    def _press(self, now: "Ticks") -> None:
        self._obey(self.button.tend(now))
        if not self.button.change(now):
            return
        if self.stopped:
            self.health.remind()
            return
        if self.log.live and not self.rest.dozing and self._room_ms > _PERIOD_MS:
            self._sample(now)  # the first beat must not be dated back to before a long sleep
        cued = 0 <= self.cued_at >= self.log.sample - _JUST_CUED_S * self.rate_hz
        switched = not (self.manual and self.button.safe)
        if switched:
            self.set_manual(not self.manual)
        if self.snoozed:
            self.snooze(False)
        self.button.follow(now, cued, switched)

    def _obey(self, wishes: int) -> None:
        if wishes & SNOOZE and not self.snoozed:
            self.snooze(True)
        if wishes & END_BEAT and self.manual:
            self.set_manual(False)
        if wishes & END_SNOOZE:
            self.snooze(False)

    def cueing(self) -> bool:
        """Say whether a cue is on, or about to be."""
        if self.pulser.busy:
            return True
        if self.manual:  # with the timing `swing`, a dead sensor leaves the button nothing to give
            return bool(self.log.live or self.metronome.percent or not self.imu)
        pipeline = self.pipeline
        if not pipeline:
            return 0 <= self.cued_at > self.log.sample - 2 * self.rate_hz
        return bool(pipeline.cue.active or pipeline.episodes.active or pipeline.episodes.since >= 0)

    def _beat_may_resume(self) -> bool:
        """A pulse that fell into a signal would be late, so no signal begins in such a pause."""
        return bool(self.log.live and self.pipeline.cue.resumes_until >= self.pipeline.now)

    def set_manual(self, cueing: bool) -> None:
        """Start or stop the beat by hand. It also ends by itself."""
        if self.rest.dozing:  # the first beat must not be dated back to the last look
            self._look(ticks_ms())
            self.rest.wake()
        self.manual = cueing
        self.button.time_beat(ticks_ms(), cueing)
        self.log.add(records.MANUAL, self.log.sample, int(cueing))
        if self.pipeline:
            self.pipeline.set_manual(cueing)

    def snooze(self, on: bool) -> None:
        """Withhold automatic cues, and tell the wearer so; or end that. It also ends by itself."""
        self.snoozed = on
        self.button.time_snooze(ticks_ms(), on)
        if on and self._signals:
            self.pulser.signal(_SNOOZE_PULSES, _SNOOZE_PAUSES)
        self.log.add(records.SNOOZE, self.log.sample, int(on))
        if self.pipeline:
            self.pipeline.snooze(on)

    def pulse(self, sample: int, percent: int) -> None:
        if self.stopped:
            return
        if self.pulser.pulse(percent):
            self._moment = AFTER_PULSE
            if not self.manual:
                self.cued_at = sample
            self._tell(ON_PULSE, sample, percent)
            self.log.add(ON_PULSE, sample, percent)
        else:
            self.log.fault(records.DUTY)

    def _listen(self, kind: int, sample: int, value: int) -> None:
        sample += self.sampler.base
        if kind == ON_DECISION:
            if self._moment != AFTER_PULSE and self._trusts_calm:
                calm = self.pipeline.episodes.since < 0 and not self.pipeline.cue.active
                self._moment = CALM if calm else 0
            if self.raw:
                self.log.add(kind, sample, value)
        elif kind == ON_PULSE:
            self.pulse(sample, value)
            return
        elif kind == ON_STEP:
            self._log_step(sample)
        elif kind == ON_ARM:
            self.log.add(records.ARM, sample, value)
            return
        elif kind >= ON_EPISODE:
            self.log.add(kind, sample, value)
        if self.taps:
            self._tell(kind, sample, value)

    def _log_step(self, sample: int) -> None:
        self.rest.stepped = True
        self.log.add(ON_STEP, sample, 0, self.pipeline.extractor.step, self._step_bytes)

    def _tell(self, kind: int, sample: int, value: int) -> None:
        for tap in self.taps:
            tap.event(kind, sample, value)

    def _renew(self) -> None:
        self.pipeline = None
        gc.collect()
        self.pipeline = Pipeline(*self._recipe)
        self._step_bytes = len(bytes(self.pipeline.extractor.step))
        if self.manual:
            self.pipeline.set_manual(True)
        if self.snoozed:
            self.pipeline.snooze(True)

    def _lose(self) -> None:
        """Samples are lost: end the span, and let `seek` start the next."""
        self.rest.wake()
        self.sampler.end_span()
        self._renew()
        self.metronome.after(self.pulser.ended_ms)
