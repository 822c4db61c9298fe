"""Simulated time, and all that hangs on it: timers, the watchdog, faults, pins and resets.

Time passes only when the firmware sleeps, uses the I2C bus or the flash. Computing is free.
Nothing here allocates while the node runs steadily, so the heap shows the firmware alone.
"""

import gc
import json
import select
import sys
import time

import micropython

from stepcue_node.compat import Options

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

NEVER = 1 << 60
TICK_US = 10_000  # of an ESP32's scheduler
POWER_ON, HARD_RESET, WATCHDOG, SOFT_RESET, NRF_RESET = 1, 2, 3, 5, 6

_real_us: "Any" = time.ticks_us
_print = print


class World:
    """`job` is written by `stepcue_sim.board`. `state` is what outlives this process.

    `now` is in microseconds. Faults are timed from `origin`, the recording's first sample.
    """

    def __init__(self, job: Options, host: "Any") -> None:
        self.job = job
        self.host = host  # the PC's filesystem, which the firmware cannot see
        self.state = state = job["state"]
        self.now: int = state["now"]
        self.origin: int = state["origin"]
        self.bite: int = state["bite"]  # when the watchdog resets the board
        self.dead = False
        self.unseen = False  # the simulation itself is reading the flash
        self.ctrl_c = False  # one is waiting to be raised
        self.radio_on = False
        self.heap_base = 0  # the bytes that the simulation itself holds
        self.locked = False  # the heap, during a hard interrupt
        self.alarms: list[Any] = []  # each has `due`, `hard`, `ring()` and `counting()`
        self.typed = b""  # from the serial port, not yet read
        self.interruptible = True
        self.commanded = False  # running code from the raw prompt
        self.pins: dict[int, int] = {int(pin): level for pin, level in state["pins"].items()}
        self.idle_us = 0  # with the processor asleep
        self.felt: Any = None  # called with each pin that is driven, and its level
        self._faults: dict[str, list[list[Any]]] = {}
        for fault in sorted(job["faults"]):
            self._faults.setdefault(fault[0], []).append(fault)
        self._trace = host.open(job["folder"] + "/pins.csv", "a")
        self._serial = select.poll()
        if job["serial"]:
            self._serial.register(sys.stdin, select.POLLIN)
        self._real_due = _real_us()
        self._next_probe = self.now + job["probe_us"] if job["probe_us"] else NEVER
        self._in_use = 0
        self._ended = False

    def fault(self, kind: str) -> "Any":
        """Return the fault of this kind that is in force, as [kind, start, end, size], or None."""
        coming = self._faults.get(kind)
        if not coming or self.origin < 0:
            return None
        while coming and coming[0][2] <= self.now - self.origin:
            coming.pop(0)
        return coming[0] if coming and coming[0][1] <= self.now - self.origin else None

    def unlock(self) -> None:
        if self.locked:
            self.locked = False
            micropython.heap_unlock()

    def set_pin(self, number: int, level: int) -> None:
        """A level is 0 or 1, or a PWM's duty out of 65,535."""
        if not self.dead and self.pins.get(number, -1) != level:
            self.pins[number] = level
            self.note(number, level)
            if level and self.felt:
                self.felt(number, level)

    def note(self, what: object, value: object) -> None:
        _print(self.now, what, value, sep=",", file=self._trace)

    def sleep(self, duration_us: int, spun_us: int = 0) -> None:
        """For the last `spun_us` the processor only waits, awake."""
        self._pace(duration_us)
        self.advance(duration_us, asleep=not spun_us)
        self.idle_us += duration_us - spun_us
        if self.now >= self._next_probe:
            self._probe()
        for kind in ("stall", "hang"):
            # A stall is a long call into C, and a hang a loop in Python that never ends.
            while self.fault(kind) and (kind == "stall" or self.fault(kind)[1] >= self._started()):
                self._pace(10000)
                self.advance(10000, kind == "hang")
        if self._strikes("crash"):
            raise RuntimeError("a simulated crash")
        if self._strikes("hard-fault"):
            self.lock_up()
        if self.ctrl_c:
            self.ctrl_c = False
            raise KeyboardInterrupt
        if self.origin >= 0 and self.now - self.origin >= self.job["stop_us"]:
            self.job["stop_us"] = NEVER
            raise KeyboardInterrupt

    def lock_up(self) -> None:
        """Run no code and serve no interrupt, until a watchdog or a power cut ends it."""
        self.unlock()
        self.note("locked", 1)
        self.interruptible = False
        while True:
            try:
                self._pace(10000)
                self.advance(10000, False, False)
            except KeyboardInterrupt:
                pass

    def _strikes(self, kind: str) -> bool:
        """Say whether a fault is in force that no restart has cured yet."""
        fault = self.fault(kind)
        return bool(fault) and fault[1] >= self._started()

    def _started(self) -> int:
        """Return when the board last started, in the faults' time. A reset cures a hang."""
        started: int = self.state["booted"] - self.origin
        return started

    def transfer(self, duration_us: int) -> None:
        """Let the time of a read or a write pass, with soft interrupts held up.

        Usually nothing happens meanwhile. Finding that out here spares `advance`, whose call frame
        is too large for the stack, and would make the heap be collected far more often.
        """
        if self.dead or "power-cut" in self._faults or self._due_by(self.now + duration_us):
            self.advance(duration_us, False)
        else:
            self.now += duration_us

    def _due_by(self, end: int) -> bool:
        for alarm in self.alarms:
            if alarm.hard and alarm.due <= end:
                return True
        return bool(end >= self.bite or end >= self.job["limit_us"])

    def advance(
        self, duration_us: int, soft: bool = True, hard: bool = True, asleep: bool = False
    ) -> None:
        """Let time pass, with soft and hard interrupts served or held up."""
        if self.dead:
            raise SystemExit
        end = self.now + duration_us
        while True:
            due = end
            first = None
            for alarm in self.alarms:
                if alarm.due <= due and (hard if alarm.hard else soft):
                    due = alarm.due
                    first = alarm
            if asleep and self.state["watchdog_naps"]:
                self.bite += max(0, due - self.now)
            self.now = max(self.now, min(due, self.bite))
            if self.now >= self.bite:
                self.reset(WATCHDOG)
            if self.now >= self.job["limit_us"]:
                self.reset(0)
            if self._strikes("power-cut"):
                self.reset(POWER_ON)
            if first is None:
                return
            first.ring()

    def _pace(self, duration_us: int) -> None:
        """Keep to the speed that was asked for, and listen for Ctrl-C."""
        job = self.job
        wait_ms = 0
        if not self._ended and self.origin >= 0 and 0 <= job["length_us"] <= self.now - self.origin:
            self._ended = True
            if job["serial"]:
                job["speed_percent"] = 100
                self.host.open(job["folder"] + "/ended", "w").close()
        if job["speed_percent"]:
            now = _real_us()
            self._real_due = max(self._real_due, now - 200000)
            self._real_due += duration_us * 100 // job["speed_percent"]
            wait_ms = max(0, (self._real_due - now) // 1000)
        if not job["serial"] or not self.interruptible:
            time.sleep_ms(wait_ms)
            return
        played_us = self.now - self.origin if self.origin >= 0 else 0
        held = 0 <= job["hold_us"] <= played_us and not self.commanded
        if held:
            self.note("held", 1)
        while self.readable(-1 if held else wait_ms):
            key = self.key()
            if key == b"\x03":
                raise KeyboardInterrupt
            self.typed += key
            wait_ms = 0

    def readable(self, wait_ms: int) -> bool:
        for _ in self._serial.ipoll(wait_ms):
            return True
        return False

    def key(self) -> bytes:
        key: bytes = sys.stdin.buffer.read(1)
        if not key:
            self.reset(0)
        return key

    def _probe(self) -> None:
        """Note the bytes added to the heap since the last probe, those in use, and the sleep."""
        self.note("allocated", gc.mem_alloc() - self._in_use)
        gc.collect()
        self._in_use = gc.mem_alloc()
        self.note("heap", self._in_use - len(self.job["ballast"]))
        self.note("idle", self.idle_us)
        self._next_probe += self.job["probe_us"]

    def reset(self, cause: int, raw: bool = False) -> None:
        """End this process; the host starts the next, unless `cause` is 0."""
        self.unlock()
        if not self.dead:
            self.note("reset", cause)
            self.dead = True  # from here on the firmware's clean-up touches nothing
            state = self.state
            state.update({"now": self.now, "origin": self.origin, "cause": cause, "raw": raw})
            state["bite"] = self.bite
            if cause not in (SOFT_RESET, NRF_RESET):
                state.update({"bite": NEVER, "watchdog_us": 0, "watchdog_naps": False})
                state["timer_inits"] = 0
            if cause == POWER_ON:
                state["scratch"] = {}
            # Only a power cycle resets an ESP32's GPIO matrix and LEDC.
            kept = self.job["port"] == "esp32" and cause != POWER_ON
            state["pins"] = {str(pin): level for pin, level in self.pins.items() if kept}
            state["booted"] = self.now + 1
            with self.host.open(self.job["folder"] + "/state.json", "w") as file:
                file.write(json.dumps(state))
        raise SystemExit
