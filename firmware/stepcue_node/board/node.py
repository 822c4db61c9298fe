"""The main loop: read the FIFO, run the pipeline, cue, log, sleep."""

import gc
from time import sleep_ms, ticks_add, ticks_diff, ticks_ms, ticks_us

from stepcue_node.board.button import Button
from stepcue_node.board.health import Health
from stepcue_node.board.rest import Rest
from stepcue_node.compat import Options, const
from stepcue_node.cueing.trial import Lottery
from stepcue_node.log import records
from stepcue_node.pipeline import ON_ARM, ON_DECISION, ON_EPISODE, ON_PULSE, ON_STEP, Pipeline

_TYPING = const(False)
if _TYPING:
    from collections.abc import Callable
    from typing import Any

    from _mpy_shed.time_mp import _TicksMs as Ticks

    from stepcue_node.log.writer import Log
    from stepcue_node.outputs.pulser import Pulser

_PERIOD_MS = const(38)  # with the read and the pipeline, a cue is out within 50 ms
_POLL_MS = const(2)
_SAMPLE_MS = const(9)  # no chip's samples come quicker
# Writing the log stalls the loop, so it is done early at a moment when no pulse can be near: after
# a pulse, or after a decision that is far from one.
_AFTER_PULSE = const(2)
_CALM = const(1)
_STALL_MS = const(280)  # longer than a doze between two looks
_SILENT_MS = const(500)
_RETRY_MS = const(1000)
_START_MS = const(250)  # a try at the sensor may take this long
_CHORE_MS = const(190)
_STUCK_SAMPLES = const(250)  # a working chip's noise never holds still so long
_ARM_MS = const(5000)  # the watchdog waits this long
_LOAD_MS = const(1000)
_CLOCK_BEAT_MS = const(600)  # the button's metronome without a sensor, if no cadence is set
_QUICKEST_BEAT_MS = const(400)

# As in `stepcue_node.imu.fifo`, which a cue device lacks; repeated, they cost no look-up.
_MOST_FRAMES = const(8)
_BUS_ERROR = const(-1)  # nothing has left the FIFO, so nothing is lost
_BROKEN_READ = const(-2)
_OVERRUN = const(-3)


class Node:
    """`log.sample` counts samples since the start, lost ones too, so it serves as the time.

    After any loss a fresh pipeline starts, as it does after a gap in a replay. Without `spec`
    and `imu` the node is a cue device. `taps` hear of every event and every waking.
    """

    slot = ""
    problem = ""  # why the sensor is not being read
    manual = False
    snoozed = False
    cued_at = -1  # the sample of the last pulse that nobody asked for
    torn = False  # Ctrl-C came in the middle of a turn, so the pipeline cannot be trusted
    load_permille = 0  # time awake over the last seconds, waits for the bus and the flash included
    _mark = 0
    _changed = 0  # the sample at which `_mark` last did
    _base = 0  # the pipeline's sample 0; without one, where the last span ended
    _read_sample = 0  # the sample at `read_ms`, while there is no span

    def __init__(
        self, spec: Options, score: "Any", config: Options, imu: "Any", pulser: "Pulser",
        released: "Callable[[], int]", log: "Log", port: "Any",
    ) -> None:  # fmt: skip
        # Read at every turn, and a class's attribute takes several times as long to find.
        self.period_ms = _PERIOD_MS
        self.stopped = False  # for a flat battery
        self.idle = False  # set by a tap while the waking need not be punctual
        self._moment = 0  # set at a good moment to write the log
        self.imu = imu
        self.rate_hz: int = imu.rate_hz if imu else 100
        self.pulser = pulser
        self.log = log
        self.port = port
        self.taps: list[Any] = []
        self.pressed = not released()
        self.released = released
        self.raw = config["log"]["raw"]
        self.cue = config["cue"]
        draw = Lottery(self.cue.get("trial")).draw
        self._recipe = (spec, score, self.rate_hz, self.cue, self._listen, draw)
        self.pipeline: Any = None
        self.button = Button(self, config["button"])
        self.health = Health(self, config["outputs"]["signals"])
        # Raw samples are kept whole, and the other leg's node counts on this one's messages.
        wakeful = self.raw or config["radio"]["role"] in ("left", "right")
        self.rest = Rest(self, int(config["power"]["rest_s"]) * (not wakeful))
        if spec:
            self._renew()
        now = ticks_ms()
        self.read_ms = self._beat_ms = now
        self._tried_ms = ticks_add(now, -_RETRY_MS)

    def run(self) -> None:
        """Run until Ctrl-C; it may be called again after that. Any other exception resets."""
        if self.torn and self.log.live:
            self._lose(0)
        self.rest.wake()
        self._feed: Any = None
        self._resumed = True
        self._started_ms = self._window_ms = ticks_ms()
        try:
            self._loop()
        except Exception as error:  # noqa: BLE001 - the wearer needs the node back
            self.pulser.off()
            self.log.fault(records.CRASH, 1, repr(error))
        finally:
            self.pulser.off()
            if self._feed:
                self.port.unwatch()
            self.log.commit()
        __import__("machine").reset()

    def _loop(self) -> None:
        """A call costs a thousand cycles on a small chip, so the usual turn is all in here."""
        log, imu, pulser, rest, taps = self.log, self.imu, self.pulser, self.rest, self.taps
        released = self.released
        busy_us = 0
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
            if released() == self.pressed:
                self.button.change(now)
            wait_ms = self.period_ms
            if rest.dozing and ticks_diff(now, self.read_ms) >= _CHORE_MS:
                self._look(now)
            if rest.dozing:
                pass
            elif log.live:
                count = _BUS_ERROR
                taken = now  # about when the last frame that is read was taken
                try:
                    count = imu.level()
                    if count > 0:
                        frames, count = count, _BROKEN_READ
                        if frames > _MOST_FRAMES:
                            taken = ticks_add(now, (_MOST_FRAMES - frames) * 1000 // self.rate_hz)
                            frames = _MOST_FRAMES
                            if not (self.raw and pulser.on):  # when the log could not make room
                                wait_ms = 0
                        if imu.fetch(frames):
                            count = frames
                except OSError:
                    pass
                if count > 0:
                    self.read_ms = taken
                    if self.raw:
                        log.add(records.RAW, log.sample, count, imu.block, 12 * count)
                    log.sample += count
                    self.pipeline.process(imu.block, count)
                    beat = self.pipeline.cue.next_beat
                    if beat >= 0:  # wake just before the beat's sample, then poll for it
                        beat = (beat - self.pipeline.now - 1) * _SAMPLE_MS
                        wait_ms = min(wait_ms, max(_POLL_MS, beat))
                else:
                    wait_ms = self._miss(now, count)
            else:
                wait_ms = self.seek(now)
                woke = now = ticks_ms()
                if log.live:  # the chip's start was spent asleep, so it is no load
                    begun = ticks_us()
                    wait_ms = 0
            if taps:
                for tap in taps:
                    tap.wake(now)
                wait_ms = min(wait_ms, self.period_ms)
            if ticks_diff(now, chored) >= _CHORE_MS:
                busy_us = self._chores(now, busy_us)
                chored = now
            if not (pulser.on or self.stopped):  # writing holds up interrupts, and so a pulse's end
                if self._moment == _AFTER_PULSE:
                    log.tend()
                elif log.sample + (self._moment * log.wait >> 2) >= log.due:
                    log.commit()
                    woke = ticks_ms() if rest.dozing else woke
                self._moment = 0
            self.torn = False
            spent_us = ticks_diff(ticks_us(), begun)
            busy_us += spent_us
            wait_ms -= spent_us // 1000
            if pulser.busy:
                sleep_ms(max(0, min(wait_ms, pulser.wait_ms())))
            elif (rest.dozing or self.stopped) and not taps:
                rest.sleep()
            elif self.idle and not self.manual:
                self.port.nap(max(1, wait_ms))
            else:
                sleep_ms(wait_ms if wait_ms > 0 else 0)

    def _chores(self, now: "Ticks", busy_us: int) -> int:
        """Do what five times a second is enough for. Return the time awake not yet reckoned."""
        if self._feed:
            self._feed()
        elif ticks_diff(now, self._started_ms) >= _ARM_MS:
            self._feed = self.port.watch()
        self._resumed = False
        if self.button.timing:
            self.button.tend(now)
        self.health.tend()
        if self.log.live:
            mark = self.imu.fingerprint()
            if mark != self._mark:
                self._mark = mark
                self._changed = self.log.sample
                self.rest.watch()
            elif self.log.sample - max(self._changed, self._base) > _STUCK_SAMPLES:
                self._lose(records.STUCK)
        if ticks_diff(now, self._window_ms) < _LOAD_MS:
            return busy_us
        busy_us //= ticks_diff(now, self._window_ms)
        self.load_permille = (7 * (self.load_permille or busy_us) + busy_us + 4) >> 3
        self._window_ms = now
        return 0

    def _look(self, now: "Ticks") -> None:
        """While dozing: the samples in which the leg has not moved pass the pipeline by."""
        count = self.rest.look()
        if count > 0:
            self.log.sample += count
            self._base += count
            self.read_ms = now
        elif count:
            self._miss(now, count)

    def cueing(self) -> bool:
        """Say whether a cue is on, or about to be."""
        if self.manual or self.pulser.busy:
            return True
        pipeline = self.pipeline
        if not pipeline:
            return 0 <= self.cued_at > self.log.sample - 2 * self.rate_hz
        return bool(pipeline.cue.active or pipeline.episodes.active or pipeline.episodes.since >= 0)

    def set_manual(self, cueing: bool) -> None:
        """Start or stop the beat by hand. It also ends by itself."""
        if self.rest.dozing:  # the first beat must not be dated back to the last look
            self._look(ticks_ms())
            self.rest.wake()
        self.manual = cueing
        self._beat_ms = ticks_ms()
        self.button.time_beat(self._beat_ms)
        self.log.add(records.MANUAL, self.log.sample, int(cueing))
        if self.pipeline:
            self.pipeline.set_manual(cueing)

    def snooze(self, on: bool) -> None:
        self.snoozed = on
        self.log.add(records.SNOOZE, self.log.sample, int(on))
        if self.pipeline:
            self.pipeline.snooze(on)

    def stop(self) -> None:
        """Close the log and rest, until `stopped` is cleared."""
        self.stopped = True
        if self.manual:
            self.set_manual(False)
        if self.log.live:
            self._lose(0)
            try:
                self.imu.stop()
            except OSError:
                pass
        self.log.commit()

    def pulse(self, sample: int, percent: int) -> None:
        if self.stopped:
            return
        if self.pulser.pulse(percent):
            self._moment = _AFTER_PULSE
            if not self.manual:
                self.cued_at = sample
            self._tell(ON_PULSE, sample, percent)
            self.log.add(ON_PULSE, sample, percent)
        else:
            self.log.fault(records.DUTY)

    def _miss(self, now: "Ticks", count: int) -> int:
        """No frames were read; return the time to the next try."""
        if count == _OVERRUN:
            self._lose(0 if self._resumed else records.OVERRUN)
        elif count:
            self.log.fault(records.BUS)
            if count == _BROKEN_READ:
                self._lose(0)
        if self.log.live and ticks_diff(now, self.read_ms) > _SILENT_MS:
            self._lose(records.SILENT)
        return _SAMPLE_MS if count else _POLL_MS

    def _listen(self, kind: int, sample: int, value: int) -> None:
        sample += self._base
        if kind == ON_DECISION:
            if self.pipeline.episodes.since < 0 and not self.pipeline.cue.active:
                self._moment = self._moment or _CALM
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

    def _lose(self, fault: int) -> None:
        """Samples are lost: end the span, and let `seek` start the next."""
        log = self.log
        if fault:
            log.fault(fault)
        self.rest.wake()
        log.add(records.SPAN, log.sample, 0)
        log.live = 0
        self._base = self._read_sample = log.sample
        self._renew()
        self._beat_ms = ticks_add(self.pulser.ended_ms, _CLOCK_BEAT_MS)
        self._tried_ms = ticks_add(ticks_ms(), -_RETRY_MS)

    def seek(self, now: "Ticks") -> int:
        """Without samples: try the sensor, and keep the time and the button's beat by the clock."""
        log = self.log
        near = self.manual and self.problem and ticks_diff(self._beat_ms, now) < _START_MS
        free = self.imu and not (self.stopped or self.pulser.on or near)
        if free and not 0 <= ticks_diff(now, self._tried_ms) < _RETRY_MS:
            self._tried_ms = now
            jams = self.imu.jams
            try:
                self.imu.start()
                self.problem = ""
                log.live = 1
            except OSError as error:
                if not self.problem:  # a sensor that was once read has been counted already
                    log.fault(records.SILENT, int(not self._base), str(error))
                self.problem = str(error)
            if self.imu.jams > jams:
                log.fault(records.JAMMED)
            now = ticks_ms()
        if log.sample or not log.live:
            passed_ms = ticks_diff(now, self.read_ms)
            rest_ms = passed_ms % 1000
            self.read_ms = ticks_add(now, -rest_ms)
            self._read_sample += passed_ms // 1000 * self.rate_hz
            log.sample = self._read_sample + rest_ms * self.rate_hz // 1000
        if log.live:
            if log.sample:
                log.fault(records.LOST, log.sample - self._base)
            self._base = log.sample
            self.read_ms = now
            log.add(records.SPAN, log.sample, 1)
        elif self.manual:
            wait_ms = ticks_diff(self._beat_ms, now)
            if 0 < wait_ms <= _RETRY_MS:
                return min(wait_ms, self.period_ms)
            self.pulse(log.sample, int(self.cue["start_percent"]))
            cadence = int(self.cue["cadence_spm"])
            gap_ms = 100 * (60000 // cadence if cadence else _CLOCK_BEAT_MS)
            gap_ms //= int(self.cue.get("tempo_percent", 100))
            self._beat_ms = ticks_add(now, max(_QUICKEST_BEAT_MS, gap_ms))
        return self.period_ms
