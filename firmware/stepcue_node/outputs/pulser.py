"""The cue outputs: motor, buzzer, LED and trigger line, under limits that no setting lifts."""

from time import ticks_add, ticks_diff, ticks_ms

from machine import PWM, Pin

from stepcue_node.compat import Options, const, micropython

_TYPING = const(False)
if _TYPING:
    from collections.abc import Callable
    from typing import Any

    from _mpy_shed.time_mp import _TicksMs as Ticks

    After = Callable[[int, Callable[..., None]], None]
    Pwm = Callable[[int, int, int], Any]

_LONGEST_MS = const(200)
_SIGNAL_MS = const(70)  # seven a second: no cue's pulses come half as fast
_OVERDUE_MS = const(2)
_MOTOR_HZ = const(20000)  # above hearing


@micropython.native
def _unwired(_level: int) -> None:
    pass


def _line(pin: "int | None", rest: int) -> "Any":
    return _unwired if pin is None else Pin(pin, Pin.OUT, value=rest).value


def plain_pwm(pin: int, hz: int, _channel: int) -> PWM:
    return PWM(Pin(pin), freq=hz, duty_u16=0)


def _drive(pwm: "Pwm", pin: "int | None", hz: int, channel: int) -> "Any":
    return _unwired if pin is None else pwm(pin, hz, channel).duty_u16


class Pulser:
    """Gives one pulse at a time: a cue's on every wired output, a signal's on all but the trigger.

    A pulse lasts 200 ms at most, and the rest after it is at least as long, so no output is on
    for more than half the time. A timer ends the pulse, through `after(ms, callback)`. While
    `busy`, the main loop calls `tend`, which ends a pulse whose timer was lost.
    """

    ended_ms: "Ticks"
    _due_ms: "Ticks"

    def __init__(self, settings: Options, after: "After", pwm: "Pwm" = plain_pwm) -> None:
        self._length_ms = self._rest_ms = max(1, min(_LONGEST_MS, int(settings["pulse_ms"])))
        self._floor = 655 * settings["motor_floor_percent"]  # the duty at which a motor starts
        self._after = after
        self._end = self.off  # bound once, since binding allocates
        self._dark = int(settings["led_low"])
        self._trigger = _line(settings["trigger"], 0)
        self._led = _line(settings["led"], self._dark)
        self._motor = _drive(pwm, settings["motor"], _MOTOR_HZ, 0)
        self._buzzer = _drive(pwm, settings["buzzer"], settings["buzzer_hz"], 1)
        self.busy = False
        self.triggers = 1  # 0 while the PC tests the other outputs
        self._cueing = 1  # 0 if the last pulse was a signal's
        self._left = 0  # of the signal's pulses, and of the pauses between them
        self._spacing = 1
        self.held = 0  # the intensity of a cue's pulse that waits for a signal's to pass
        self.on = True  # a reset may have cut a pulse short, so it starts with a rest
        self.off()

    def pulse(self, percent: int) -> bool:
        """Start a cue's pulse, which ends any signal; return False if the duty limit forbids it."""
        self._left = 0
        if self.wait_ms() <= 0 and not self.on:
            self._start(min(100, percent), 1)
        elif self._cueing or self.held:
            return False
        else:
            self.held = min(100, percent)
            self.busy = True
        return True

    def signal(self, pulses: int, pauses: int = 0) -> None:
        """Give quick pulses, or slower ones with so many `pauses` of 70 ms more between them."""
        self._spacing = 1 + pauses
        self._left = pulses * self._spacing - pauses
        self.busy = True

    def tend(self) -> bool:
        """Start what is waiting, and return True if a pulse was overdue."""
        if self.wait_ms() > 0:
            self.busy = self.on or self._left + self.held > 0
        elif self.on:
            self.off()
            return True
        elif self.held:
            self._start(self.held, 1)
        elif self._left:
            self._left -= 1
            if self._left % self._spacing:
                self.ended_ms = ticks_ms()
            else:
                self._start(100, 0)
        else:
            self.busy = False
        return False

    def wait_ms(self) -> int:
        """Return the time until this pulse is overdue, or the rest after it is over."""
        if self.on:
            return ticks_diff(self._due_ms, ticks_ms())
        rested_ms = ticks_diff(ticks_ms(), self.ended_ms)
        return self._rest_ms - rested_ms if rested_ms >= 0 else 0

    def _start(self, percent: int, cueing: int) -> None:
        self._cueing = cueing
        self.held = 0
        self._rest_ms = self._length_ms if cueing else _SIGNAL_MS
        self._due_ms = ticks_add(ticks_ms(), self._rest_ms + _OVERDUE_MS)
        self.on = self.busy = True
        self._after(self._rest_ms, self._end)
        self._trigger(cueing & self.triggers)
        self._led(1 - self._dark)
        self._motor(self._floor + (65500 - self._floor) * percent // 100)
        self._buzzer(327 * percent)
        if not self.on:  # a stall outlasted the timer
            self.on = True
            self.off()

    @micropython.native
    def off(self, _timer: object = None) -> None:
        """Runs in an interrupt, so it allocates nothing and is machine code: see `ports.nrf`."""
        self._trigger(0)
        self._led(self._dark)
        self._motor(0)
        self._buzzer(0)
        if self.on:
            self.ended_ms = ticks_ms()
        self.on = False
