"""The one button: it starts and stops the beat, and a gesture dismisses and snoozes.

With the gesture "hold", a press switches the beat at once, and snoozes once it has lasted 2 s.
With "safe", any press gives the beat at once, and silence comes only after the finger has gone:

    IDLE --a press--> FIRST --a tap, which stops a beat that was on before--> TAPPED
    TAPPED --a press--> SECOND --a hold: snooze--> IDLE
    FIRST, SECOND --let go in any other way--> REPEATING, in which presses only keep the beat
    TAPPED, REPEATING --left alone for 2 s--> IDLE
"""

from time import sleep_ms, ticks_diff, ticks_ms

from stepcue_node.compat import Options, const
from stepcue_node.log import records

_TYPING = const(False)
if _TYPING:
    from collections.abc import Callable

    from _mpy_shed.time_mp import _TicksMs as Ticks

    from stepcue_node.log.writer import Log

# Bits of what `tend` wants done.
SNOOZE = const(1)
END_BEAT = const(2)
END_SNOOZE = const(4)

_IDLE = const(0)
_FIRST = const(1)
_TAPPED = const(2)
_SECOND = const(3)
_REPEATING = const(4)

_BOUNCE_MS = const(20)  # of the contacts; a longer break is the finger's
_DEBOUNCE_MS = const(250)  # a trembling finger is back sooner, and its press goes on
_MOST_BREAKS = const(1)  # in a tap or a hold; more are a tremor, or hammering
_TAP_MS = const(1000)
_ALONE_MS = const(2000)
_LONG_MS = const(2000)  # a slow press for a cue must not count as a hold
_GRIP_MS = const(5000)  # nor must a hand that stays closed


class Button:
    """Call `change` when `released()` equals `pressed`, and `tend` often while `timing`."""

    holding = False  # a press is under way that keeps the beat past its time
    held_afar = False  # likewise, on another button
    noted = last = 0  # how many presses were logged, and the kind of the last

    def __init__(self, released: "Callable[[], int]", settings: Options, log: "Log") -> None:
        self.released = released
        self.pressed = not released()
        self.timing = False
        self.safe = bool(("hold", "safe").index(settings["gesture"]))
        self._log = log
        self._beat_ms = int(1000 * max(0, min(3600, settings["beat_s"])))
        self._snooze_ms = int(60000 * max(0, min(120, settings["snooze_min"])))
        self._edge_ms = self._down_ms = self._beat_since = self._snooze_since = ticks_ms()
        self._beating = self._snoozing = False
        self._state = _IDLE
        self._press = 0  # what is to be logged, unless it turns out to be part of a snooze
        self._if_long = self._sample = self._breaks = 0

    def change(self, now: "Ticks") -> bool:
        """Take the new level, and say whether it begins a press. Call `tend` first."""
        if not self.pressed:
            sleep_ms(1)
            if self.released():  # a glitch, such as an ESP32's radio causes on GPIO39
                return False
            self._breaks += ticks_diff(now, self._edge_ms) >= _BOUNCE_MS
        self.pressed = not self.pressed
        begun = self.pressed and self._settled(now)
        self._edge_ms = now
        return begun

    def follow(self, now: "Ticks", cued: bool, switched: bool) -> None:
        """Time a press that may have `switched` the beat. `cued`: it is in or just after a cue."""
        if switched:
            self._note(self._press)
            self._press = records.STARTED if self._beating else records.STOPPED
        if switched or self._state == _IDLE:
            self._sample = self._log.sample
        if self._state == _IDLE:
            self._if_long = records.DISMISSED if cued else records.SNOOZED
        if self.safe and self._state != _REPEATING:
            self._state = _SECOND if self._state == _TAPPED else _FIRST
        self._down_ms = self._beat_since = now
        self._breaks = 0
        self.holding = self.safe
        self.timing = True

    def time_beat(self, now: "Ticks", beating: bool) -> None:
        self._beat_since = now
        self._beating = beating
        self.timing = True

    def time_snooze(self, now: "Ticks", snoozing: bool) -> None:
        self._snooze_since = now
        self._snoozing = snoozing
        self.timing = True

    def tend(self, now: "Ticks") -> int:
        wishes = self._tend_safe(now) if self.safe else self._tend_hold(now)
        kept = self.holding or self.held_afar
        if self._beating and not kept and 0 < self._beat_ms <= ticks_diff(now, self._beat_since):
            wishes |= END_BEAT
        if self._snoozing and ticks_diff(now, self._snooze_since) >= self._snooze_ms:
            wishes |= END_SNOOZE
        self.timing = self._press > 0 or self._state != _IDLE or self._beating or self._snoozing
        return wishes

    def _tend_hold(self, now: "Ticks") -> int:
        if self._press and self.pressed and ticks_diff(now, self._down_ms) >= _LONG_MS:
            self._note(self._if_long)
            return SNOOZE | END_BEAT
        if not self.pressed and self._settled(now):
            self._note(self._press)
        return 0

    def _tend_safe(self, now: "Ticks") -> int:
        if not self.holding:
            if ticks_diff(now, self._edge_ms) >= _ALONE_MS:
                self._state = _IDLE
        elif not self.pressed and self._settled(now):
            self.holding = False
            return self._let_go(ticks_diff(self._edge_ms, self._down_ms))
        elif self.pressed and ticks_diff(now, self._down_ms) > _GRIP_MS:
            self._state = _REPEATING
        if self._state == _IDLE or self._state == _REPEATING:
            self._note(self._press)
        return 0

    def _let_go(self, held_ms: int) -> int:
        state = self._state if self._breaks <= _MOST_BREAKS else _REPEATING
        self._state = _REPEATING
        if state == _FIRST and held_ms <= _TAP_MS:
            self._state = _TAPPED
            if self._beating and not self._press:
                self._note(records.STOPPED)
                return END_BEAT
        elif state == _SECOND and _LONG_MS <= held_ms <= _GRIP_MS:
            self._state = _IDLE
            self._note(self._if_long)
            return SNOOZE | END_BEAT
        return 0

    def _settled(self, now: "Ticks") -> bool:
        return not 0 <= ticks_diff(now, self._edge_ms) < _DEBOUNCE_MS

    def _note(self, press: int) -> None:
        if press:
            self._press = 0
            self.noted += 1
            self.last = press
            self._log.add(records.BUTTON, self._sample, press)
