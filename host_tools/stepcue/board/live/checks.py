"""The steps of a node's first run: what the tester is asked to do, and what the PC looks for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from stepcue.board.events import EventLog
from stepcue.board.live import monitor
from stepcue.board.live.status import status
from stepcue.board.log import logfile
from stepcue.board.log.sessions import Session
from stepcue.board.log.store import Store
from stepcue.board.usb import connect
from stepcue.core import intervals

Reading = dict[str, Any]

# In the node's own seconds.
_WAIT_S = 20
_BEAT_S = 6
_STILL_S = 12
_LEAST_STEPS = 3
_LEAST_WALKED_STEPS = 20
_LEAST_SESSION_S = 1800
_LEAST_SESSION_PULSES = 300
_LONGEST_WRITE_MS = 1500
_RESTARTS = ("watchdog_resets", "crashes")
_NO_CHARGING = "The cell must not charge on your leg, so switch a XIAO off: it then runs from USB."
_TIME_WRITE = """
import time
answer = time.ticks_ms()
node.log.commit()
answer = time.ticks_diff(time.ticks_ms(), answer)
"""


class Finding(NamedTuple):
    passed: bool
    seen: str  # by the PC


@dataclass(frozen=True)
class Bench:
    port: str | None
    tell: Callable[[str], None]
    wait: Callable[[str], None]  # until the tester has done this
    confirm: Callable[[str], bool]


class Step(NamedTuple):
    title: str
    prepare: str
    run: Callable[[Bench], Finding]
    needs: str = ""  # "sensor", or "breakout" for a sensor on wires
    beats: bool = False  # it needs the button's beat, which the timing `swing` does not give


def _watch(readings: Iterator[Reading], seconds: float, done: Callable[[Reading], Any]) -> Reading:
    """Return the first reading that is `done`, or else the last within this time."""
    reading = next(readings)
    end_s = reading["time_s"] + seconds
    while not done(reading) and reading["time_s"] < end_s:
        reading = next(readings)
    return reading


def _self_test(bench: Bench) -> Finding:
    result = status(bench.port)
    tests = result["self_test"]
    shown = [name for name in tests if not tests[name]["ok"] or name in ("sensor", "battery")]
    seen = "; ".join(f"{name}: {tests[name]['detail']}" for name in shown) or "all tests pass"
    return Finding(result["ok"] and abs((result.get("gravity_g") or 1) - 1) <= 0.1, seen)


def _weakest_pulse(bench: Bench) -> Finding:
    status(bench.port, pulse=True)
    felt = bench.confirm(
        "Did you feel one pulse, and did the buzzer and the LED join it if fitted?"
    )
    return Finding(felt, "one pulse was asked for")


def _button(bench: Bench) -> Finding:
    with monitor.over_usb(bench.port, manual=False) as feed:
        readings = monitor.readings(feed)
        bench.tell("Press the button once, now.")
        first = _watch(readings, _WAIT_S, lambda reading: reading["manual"])
        if not first["manual"]:
            return Finding(False, f"no press was seen in {_WAIT_S} s")
        last = _watch(readings, _BEAT_S, lambda reading: not reading["manual"])
        beats, seconds = last["pulses"] - first["pulses"], last["time_s"] - first["time_s"]
        if not last["manual"]:
            return Finding(
                False, f"the beat stopped after {seconds:.1f} s; does the button bounce?"
            )
        bench.tell("Press it again, briefly, now.")
        stopped = not _watch(readings, _WAIT_S, lambda reading: not reading["manual"])["manual"]
    seen = f"{beats} beats in {seconds:.1f} s; the second press was {'' if stopped else 'not '}seen"
    return Finding(stopped and beats >= 4 and bench.confirm("Was the beat even?"), seen)


def _pause(bench: Bench) -> Finding:
    with monitor.over_usb(bench.port, manual=True) as feed:
        _watch(monitor.readings(feed), 2, lambda _: False)
    with connect(bench.port) as board:
        try:
            resting = not board.ask("answer = node.pulser.on")
            quiet = bench.confirm("The node is now paused. Has every output stopped?")
        finally:
            board.run("node.set_manual(False)")
    return Finding(resting and quiet, "no pulse was on" if resting else "a pulse was left on")


def _steps(bench: Bench) -> Finding:
    with monitor.over_usb(bench.port) as feed:
        bench.tell("Walk now, as far as the cable lets you, or step on the spot.")
        steps = _watch(monitor.readings(feed), _WAIT_S, lambda r: r["steps"] >= _LEAST_STEPS)[
            "steps"
        ]
    return Finding(steps >= _LEAST_STEPS, f"{steps} steps were counted")


def _shaking(bench: Bench) -> Finding:
    with monitor.over_usb(bench.port, manual=True) as feed:
        reading = _watch(monitor.readings(feed), _STILL_S, lambda reading: reading["frozen"])
    with connect(bench.port) as board:
        board.run("node.set_manual(False)")
    if reading["frozen"]:
        return Finding(False, "a freeze was detected; move the motor further from the sensor")
    return Finding(reading["pulses"] > 0, f"no freeze was detected in {reading['pulses']} beats")


def _loose_wire(bench: Bench) -> Finding:
    with monitor.over_usb(bench.port) as feed:
        readings = monitor.readings(feed)
        bench.tell("Take the SDA wire off, now.")
        if _watch(readings, _WAIT_S, lambda reading: not reading["sensor"])["sensor"]:
            return Finding(False, f"the sensor was still read after {_WAIT_S} s")
        _watch(readings, 5, lambda _: False)
        bench.tell("Put it back, now.")
        back = _watch(readings, _WAIT_S, lambda reading: reading["sensor"])["sensor"]
    seen = "the sensor was missed, and " + ("found again" if back else "not found again")
    return Finding(back and bench.confirm("Did the node give six quick taps?"), seen)


def _flash_speed(bench: Bench) -> Finding:
    with connect(bench.port) as board:
        if board.require_node() != "paused":
            board.load_node()
        longest_ms = max(board.ask(_TIME_WRITE) for _ in range(2))
    return Finding(
        longest_ms <= _LONGEST_WRITE_MS, f"a write of the log took up to {longest_ms} ms"
    )


def _runs(bench: Bench) -> dict[int, EventLog]:
    with connect(bench.port) as board:
        data = board.with_room(lambda: Store(board.run, board.root).read())
    found = logfile.by_session(logfile.read_blocks(data)[0])
    sessions = {identity: Session(blocks) for identity, blocks in found.items()}
    return {identity: run.event_log() for identity, run in sessions.items() if run.about}


def _describe(logs: list[EventLog]) -> tuple[int, str]:
    """Return the restarts in these runs, and a sentence on them."""
    # On some ports a crash is also counted as a reset, by the run that follows it.
    restarts = max(sum(log.fault_counts.get(name, 0) for log in logs) for name in _RESTARTS)
    minutes = sum(intervals.total(log.spans_s) for log in logs) / 60
    text = f"{minutes:.1f} min, {sum(len(log.steps_s) for log in logs)} steps, "
    text += f"{sum(len(log.pulses) for log in logs)} pulses, {restarts} restarts"
    volts = [volts for log in logs for volts in log.battery[:, 1]]
    text += f"; battery from {max(volts):.2f} to {min(volts):.2f} V" if volts else ""
    faults = sorted({name for log in logs for name in log.fault_counts if "log_" not in name})
    return restarts, text + (f"; faults: {', '.join(faults)}" if faults else "")


def _on_battery(bench: Bench) -> Finding:
    before = _runs(bench)
    bench.wait(
        "Unplug USB, and switch the node off and on. Walk for a minute, then stand for half a "
        "minute. Take it off, switch it off and on again, and plug it in."
    )
    logs = [log for identity, log in _runs(bench).items() if identity not in before]
    restarts, seen = _describe(logs)
    walked = sum(len(log.steps_s) for log in logs) >= _LEAST_WALKED_STEPS
    ready = "Did it give two quick taps each time that you switched it on?"
    return Finding(walked and not restarts and bench.confirm(ready), f"the log kept {seen}")


def _session(bench: Bench) -> Finding:
    """A small log may have lost the session's start, so its length is the node's own count."""
    logs = list(_runs(bench).values())
    longest_s = max((end_s for log in logs for end_s in log.clock[-1:, 0]), default=0)
    restarts, seen = _describe(logs)
    cued = sum(len(log.pulses) for log in logs) >= _LEAST_SESSION_PULSES
    return Finding(
        longest_s >= _LEAST_SESSION_S and cued and not restarts,
        f"the longest run lasted {longest_s / 60:.0f} min; the log holds {seen}",
    )


STEPS = (
    Step("Self-test", "Lay the node still on the table, plugged in and switched on.", _self_test),
    Step("The weakest pulse", "Hold the motor against your leg.", _weakest_pulse),
    Step("The button", "Have the button at hand.", _button, beats=True),
    Step(
        "Stopping",
        "The beat will run for 2 s, and then the PC will stop the node.",
        _pause,
        beats=True,
    ),
    Step("A loose wire", "Skip this if the sensor's wires are soldered.", _loose_wire, "breakout"),
    Step("Steps", f"{_NO_CHARGING} Strap the node on, and stand up.", _steps, "sensor"),
    Step(
        "The motor's shaking",
        f"{_NO_CHARGING} Wear the node, and stand still while the beat runs for 12 s.",
        _shaking,
        "sensor",
        beats=True,
    ),
    Step("The flash memory", "The PC will time a write of the log.", _flash_speed),
    Step("A walk on the battery", "Charge the cell first.", _on_battery, "sensor"),
    Step(
        "A whole session",
        "This reads the log of at least 30 minutes on the battery, in which the button started "
        "the beat ten times. If that is still to come, skip it and use --step 10 afterwards.",
        _session,
        beats=True,
    ),
)
