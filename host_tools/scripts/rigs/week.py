"""Days at home on virtual boards, with the guide's own commands, and the truth of each day.

The motion is synthetic. It shows that the report tells what happened, and proves no accuracy.
"""

import io
import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from numpy.typing import NDArray

from scripts.rigs import board as rig
from stepcue.cli import main
from stepcue_sim.board import Fault, Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in

# Three walks and one freeze. The report counts a freeze within a bout as walking.
OUTING = (
    ("stand", 4), ("walk", 36), ("trembling", 6), ("walk", 20), ("stand", 10),
    ("walk", 10), ("stand", 10), ("walk", 6), ("stand", 30),
)  # fmt: skip
OUTING_S = sum(seconds for _, seconds in OUTING)
WALKED_S = sum(seconds for activity, seconds in OUTING if activity != "stand")
PRESS_EVERY = 5  # outings; the press asks for the beat, which ends by itself after 30 s
NOT_WORN_S = 1800
# What may differ from the truth: a share of it, and an amount.
TOLERANCES = {
    "episodes_all": (0, 0),
    "cues_automatic": (0, 0),
    "button_freezes": (0, 0),
    "cues": (0, 0),
    "walking_min": (0.03, 0),
    "worn_h": (0, 0.03),
    "lost_min": (0, 1),
}

_FLAT_MV = 3300
_SLOT_US = 50_000  # ten times the radio's usual, which makes a day affordable

Truth = dict[str, Counter[str]]  # by date, and then by the name of an outcome


class Wearing(NamedTuple):
    start: datetime
    length_s: int
    outings: int


@dataclass(frozen=True)
class Routine:
    wearer: str
    placement: str
    days: Sequence[Wearing]
    restarts: Sequence[tuple[str, datetime]] = ()  # a crash or a hang, and when
    flat: tuple[datetime, datetime] | None = None  # from the battery's end to the charger

    def outings(self, day: Wearing) -> list[datetime]:
        gap_s = day.length_s // day.outings
        return [day.start + timedelta(seconds=gap_s * n) for n in range(day.outings)]

    def seen(self, day: Wearing) -> list[datetime]:
        return [
            at for at in self.outings(day) if not (self.flat and self.flat[0] <= at < self.flat[1])
        ]

    def presses(self, day: Wearing) -> list[datetime]:
        return [at + timedelta(seconds=OUTING_S - 20) for at in self.seen(day)[::PRESS_EVERY]]

    def faults(self, start: datetime) -> list[Fault]:
        found = [Fault(kind, (at - start).total_seconds(), 8) for kind, at in self.restarts]
        if self.flat:
            start_s, end_s = ((at - start).total_seconds() for at in self.flat)
            found.append(Fault("battery", start_s, end_s - start_s, _FLAT_MV))
        return found


def stepcue(now: datetime, *words: object) -> str:
    """Run a command at this time by the PC's clock, and return what it printed."""
    with (
        mock.patch("stepcue.board.clock.now", now.astimezone),
        redirect_stdout(io.StringIO()) as printed,
    ):
        try:
            main([str(word) for word in words])
        except SystemExit as stop:
            assert not stop.code, f"stepcue {words[0]} failed: {printed.getvalue()}"
    return printed.getvalue()


def left_on(folder: Path, routine: Routine) -> Truth:
    """A XIAO is flashed, worn by day and charged by night without switching off, and pulled."""
    start, end = routine.days[0].start, _end(routine.days[-1])
    length_s = (end - start).total_seconds()
    presses = [at for day in routine.days for at in routine.presses(day)]
    faults = routine.faults(start) + _pressing(presses, start)
    setup = Setup(rig.XIAO, faults=faults, hold_s=length_s + 1)
    board = VirtualBoard(folder / routine.wearer, setup, _frames(routine, routine.days, 104))
    with plugged_in(board) as port:
        print(_flash(start, port, routine))
        rig.wait_for((board.folder / "ended").exists, 86400)
        rig.wait_until_held(board)
        print(stepcue(end, "pull", "--port", port, "--out", folder / "pulled"))
    (board.folder / "frames.bin").unlink()
    truth = _played(routine)
    _count_cues(truth, board, start)
    for before, after in zip(routine.days, routine.days[1:], strict=False):
        if (after.start - _end(before)).total_seconds() < NOT_WORN_S:
            _spread(truth, "worn_h", _end(before), after.start, 3600)
        elif before.outings == len(
            routine.seen(before)
        ):  # standing dead still looks like the night
            last_moved = routine.outings(before)[-1] + timedelta(seconds=OUTING_S - OUTING[-1][1])
            _spread(truth, "worn_h", last_moved, _end(before), -3600)
    return truth


def switched_off_at_night(folder: Path, routine: Routine) -> Truth:
    """A Pico W with a clock chip, and a cue device whose button the wearer uses."""
    sensor, device = folder / routine.wearer, folder / f"{routine.wearer}-cue"
    key = ("--key", folder / "pair.key")
    config = folder / "clock.toml"
    config.write_text('[clock]\nchip = "pcf8563"\n[battery]\npin = 26\n')

    def pico(now: datetime, **more: Any) -> Setup:
        return Setup(rig.PICO, clock_chip=True, powered_s=int(now.timestamp()), **more)

    now = routine.days[0].start - timedelta(minutes=5)
    with plugged_in(VirtualBoard(sensor, pico(now, hold_s=0))) as port:
        print(_flash(now, port, routine, "--config", config, "--radio", "sensor", *key))
    with plugged_in(VirtualBoard(device, Setup(rig.PICO, chip="", hold_s=0))) as port:
        stepcue(now, "flash", "--port", port, "--radio", "cue", *key)
    truth = _played(routine)
    for day in routine.days:
        pressing = Setup(rig.PICO, chip="", faults=_pressing(routine.presses(day), day.start))
        setup = pico(day.start, faults=routine.faults(day.start))
        pair = (
            VirtualBoard(sensor, setup, _frames(routine, [day], 100)),
            VirtualBoard(device, pressing),
        )
        rig.together(pair, slot_us=_SLOT_US, limit_us=day.length_s * 10**6)  # then off
        _count_cues(truth, pair[1], day.start)
    now = _end(routine.days[-1]) + timedelta(minutes=5)
    board = VirtualBoard(sensor, pico(now, hold_s=1))
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        print(stepcue(now, "pull", "--port", port, "--out", folder / "pulled"))
    return truth


def compare(folder: Path, truths: dict[str, Truth]) -> list[tuple[str, str, str, float, float]]:
    """Write the report. Return each wearer, date and outcome, as played and as reported."""
    words = ("summary", folder / "pulled", "--report", folder / "week.html", "--json")
    diaries = json.loads(stepcue(datetime.now(), *words))["diaries"]
    assert sorted(diary["person"] for diary in diaries) == sorted(truths)
    rows: list[tuple[str, str, str, float, float]] = []
    for diary in diaries:
        truth, days = truths[diary["person"]], {day["day"]: day for day in diary["days"]}
        assert days.keys() == truth.keys(), f"{diary['person']} has the days {list(days)}"
        rows += [
            (diary["person"], date, key, truth[date][key], days[date]["outcomes"][key] or 0)
            for date in sorted(truth)
            for key in TOLERANCES
        ]
    return rows


def agrees(key: str, played: float, reported: float) -> bool:
    share, amount = TOLERANCES[key]
    return abs(reported - played) <= share * played + amount


def _flash(now: datetime, port: str, routine: Routine, *more: object) -> str:
    model = f"stepcue-{routine.placement}"
    return stepcue(
        now, "flash", "--port", port, "--model", model, "--wearer", routine.wearer, *more
    )


def _end(day: Wearing) -> datetime:
    return day.start + timedelta(seconds=day.length_s)


def _pressing(presses: Sequence[datetime], start: datetime) -> list[Fault]:
    return [Fault("button", (at - start).total_seconds()) for at in presses]


def _frames(routine: Routine, days: Sequence[Wearing], rate_hz: int) -> Iterator[NDArray[np.int16]]:
    """The wearer stands between outings. Between days the node lies still, but for its noise."""
    outing = rig.walk(rate_hz, f"{routine.placement}_l", OUTING)
    standing = outing[-20 * rate_hz :]
    noise = np.random.default_rng(0).integers(-3, 4, (rate_hz, 6))
    lying = (standing[-1] * (1, 1, 1, 0, 0, 0) + noise).astype(np.int16)
    now = days[0].start
    for day in days:
        yield from [lying] * int((day.start - now).total_seconds())
        gap_s = day.length_s // day.outings
        yield from [
            np.vstack([outing, np.resize(standing, (gap_s * rate_hz, 6))])[: gap_s * rate_hz]
        ] * day.outings
        yield np.resize(standing, (day.length_s % day.outings * rate_hz + 1, 6))
        now = _end(day)


def _played(routine: Routine) -> Truth:
    truth: Truth = defaultdict(Counter)
    for day in routine.days:
        _spread(truth, "worn_h", day.start, _end(day), 3600)
        for at in routine.seen(day):
            truth[str(at.date())].update(episodes_all=1, cues_automatic=1)
            _spread(truth, "walking_min", at, at + timedelta(seconds=WALKED_S), 60)
        for at in routine.presses(day):
            truth[str(at.date())]["button_freezes"] += 1
    if routine.flat:
        _spread(truth, "lost_min", *routine.flat, 60)
        _spread(truth, "worn_h", *routine.flat, -3600)
    return truth


def _spread(truth: Truth, key: str, start: datetime, end: datetime, unit_s: int) -> None:
    while start < end:
        stop = min(end, datetime.combine(start.date() + timedelta(1), datetime.min.time()))
        truth[str(start.date())][key] += (stop - start).total_seconds() / unit_s  # type: ignore[assignment]
        start = stop


def _count_cues(truth: Truth, board: VirtualBoard, start: datetime) -> None:
    """Count what the wearer felt: the runs of pulses on the motor's pin."""
    rig.assert_safe(board)
    pulses_s = rig.pulses(board)[:, 0]
    for time_s in pulses_s[np.diff(pulses_s, prepend=-np.inf) > 5]:
        truth[str((start + timedelta(seconds=time_s)).date())]["cues"] += 1
