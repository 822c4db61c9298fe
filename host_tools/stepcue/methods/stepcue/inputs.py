"""The detector's inputs: which signals the firmware follows, and which contrasts it gives.

A freeze is effort without progress. The *signs* each rise in a freeze, and make the physical
score. The network takes the rest: for each band, along gravity and across it, how its level has
changed. That split tells a turn from a stride.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from stepcue.export.feature import Feature
from stepcue.methods.base import Firmware
from stepcue_node.gait.arming import MOST_RESTED
from stepcue_node.signal import bank
from stepcue_node.signal.fixed import OCTAVE


class Signal(NamedTuple):
    """As `stepcue_node.signal.bank` takes it."""

    triple: str
    low_hz: float
    high_hz: float
    part: str
    typical: int  # in walking, in mg or deg/s

    @property
    def name(self) -> str:
        if self.triple == "step":
            return f"step_{self.part}"
        part = "" if self.part == "whole" else f"_{self.part}"
        return f"{self.triple}_{self.low_hz:g}_{self.high_hz:g}hz{part}"


Level = tuple[Signal, int]
Contrast = tuple[str, Level, Level]  # its name, and the level over the other

# Each band's typical amplitudes: whole, along gravity, and across it.
_BANDS = {
    ("gyr", 0, 1.5): (80, 30, 65),
    ("gyr", 0.5, 1.5): (70, 25, 65),
    ("gyr", 1.5, 3): (60, 20, 55),
    ("gyr", 3, 8): (35, 20, 30),
    ("acc", 0.5, 1.5): (230, 120, 185),
    ("acc", 1.5, 3): (275, 185, 190),
    ("acc", 3, 8): (260, 145, 210),
}
SIGN, LEVEL, RESTED = "sign_", "level_", "rested_s"
STEP_SIGNS = (SIGN + "small_steps", SIGN + "uneven_steps")


def _band(triple: str, low_hz: float, high_hz: float, part: str = "whole") -> Signal:
    typical = _BANDS[triple, low_hz, high_hz][bank.PARTS.index(part)]
    return Signal(triple, low_hz, high_hz, part, typical)


def describe(placement: str, channels: Sequence[str], step: Sequence[Feature]) -> Firmware:
    """Return the extractor for a sensor, with its options and the names of its features."""
    slow = "gyr" if "gyr" in channels else "acc"
    roles = [
        _band(slow, 0 if slow == "gyr" else 0.5, 1.5),
        _band("acc" if "acc" in channels else "gyr", 3, 8),
        _band(slow, 3, 8),
        # A stride's reach in mm, a swing's range in tenths of a degree, or its time in ms.
        Signal("step", 0, 0, "size", 700 if placement == "foot" else 400),
        Signal("step", 0, 0, "change", 100 if placement == "foot" else 200),
    ]
    contrasts = [*_signs(slow, "acc" in channels, *roles), *_changes(channels)]
    signals = list(roles)
    for _, *levels in contrasts:
        signals += [s for s in dict.fromkeys(s for s, _ in levels) if s not in signals]
    options: dict[str, Any] = {
        "channels": list(channels),
        "signals": [list(signal) for signal in signals],
        "contrasts": [
            signals.index(signal) * bank.WORDS + word
            for _, *levels in contrasts
            for signal, word in levels
        ],
    }
    if placement == "foot":
        options["up_from"] = signals.index(_band("acc", 0.5, 1.5, "along"))
    features = [Feature(name, 1 / OCTAVE, bank.ZERO, 2 * bank.ZERO) for name, *_ in contrasts]
    features.append(Feature(RESTED, 1 / 8, 0, MOST_RESTED))
    return Firmware(f"effort_{placement}", options, features, step, integer=True)


def _signs(slow: str, has_acc: bool, *roles: Signal) -> Iterator[Contrast]:
    progress, tremble, shaking, size, change = roles
    fast, mid, long, one = bank.FAST, bank.MID, bank.SLOW, bank.ONE
    signs: list[Contrast] = [
        ("small_steps", (size, one), (size, mid)),
        ("uneven_steps", (change, mid), (change, one)),
        ("tremble_over_progress", (tremble, mid), (progress, mid)),
    ]
    if slow == "gyr":
        striding = _band("gyr", 0.5, 1.5)
        signs += [
            ("little_progress", (progress, one), (progress, mid)),
            ("little_slow_progress", (progress, one), (progress, long)),
            ("usual_over_progress", (progress, bank.USUAL), (progress, mid)),
            ("little_fast_striding", (striding, one), (striding, fast)),
            ("fast_tremble_over_striding", (tremble, fast), (striding, fast)),
            ("hesitancy", (striding, mid), (striding, bank.GEOMETRIC)),
        ]
        if has_acc:
            signs.append(("shaking_over_progress", (shaking, mid), (progress, mid)))
    else:
        signs += [
            ("fast_tremble_over_progress", (tremble, fast), (progress, fast)),
            ("slow_tremble_over_progress", (tremble, long), (progress, long)),
            ("tremble_over_vertical", (tremble, mid), (_band("acc", 3, 8, "along"), mid)),
        ]
    return ((SIGN + name, over, under) for name, over, under in signs)


def _changes(channels: Sequence[str]) -> Iterator[Contrast]:
    """With both triples, one band and the slow levels add nothing that is worth their cycles."""
    both = len(channels) == 2
    bands = [b for b in _BANDS if b[0] in channels and not (both and b == ("gyr", 1.5, 3))]
    parts = ("along", "across") if "acc" in channels else ("whole",)
    for signal in (_band(*band, part) for band in bands for part in parts):
        mid = signal, bank.MID
        yield LEVEL + signal.name, mid, (signal, bank.ONE)
        yield f"fast_{signal.name}", (signal, bank.FAST), mid
        yield f"uneven_{signal.name}", mid, (signal, bank.GEOMETRIC)
        yield f"below_best_{signal.name}", (signal, bank.BEST), mid
        if not both:
            yield f"slow_{signal.name}", (signal, bank.SLOW), mid
