"""What the same scores give at other thresholds, so that detectors compare at an equal cost."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from stepcue.evaluation.folds import Scored
from stepcue.evaluation.tally import Tally
from stepcue.evaluation.thresholds import Budget, Trigger, candidates, tally_at
from stepcue.methods.base import Trial

_HALVINGS = 4  # of the step from the best threshold of a sweep to the next
# False cues rise unevenly as a threshold falls, so a search goes on to this many times its limit.
_OVERSHOOT = 2
_ROUNDING = 1e-9


def shifted(trigger: Trigger, shift: int) -> Trigger:
    """Move a trigger by `shift` score units, and keep its timing. A pair's `alone` moves too."""
    moved = {**trigger, "on": trigger["on"] + shift, "off": trigger["off"] + shift}
    if trigger.get("alone"):
        moved["alone"] = shifted(trigger["alone"], shift)
    return moved


@dataclass(frozen=True)
class Curve:
    """One trial's counts as its trigger is moved. Each is worked out once."""

    trial: Trial
    scores: NDArray[np.int64]
    trigger: Trigger
    _counts: dict[int, Tally] = field(default_factory=dict, init=False, repr=False)

    @staticmethod
    def of(item: Scored, preset: str) -> "Curve":
        return Curve(item.trial, item.scores, item.presets[preset])

    def at(self, shift: int) -> Tally:
        if shift not in self._counts:
            pair = (self.trial, self.scores)
            self._counts[shift] = tally_at([pair], shifted(self.trigger, shift))
        return self._counts[shift]


def total(curves: Sequence[Curve], shift: int = 0) -> Tally:
    """Count these trials together, with each one's own trigger moved by the same amount."""
    return Tally.sum(curve.at(shift) for curve in curves)


def shifts(curves: Sequence[Curve]) -> list[int]:
    """Return falling shifts, from one that gives no cue to one whose cue hardly stops."""
    return candidates([(c.trial, c.scores - c.trigger["on"]) for c in curves])


def as_costly_as(counts: Tally) -> Budget:
    """Return the budget that these counts just keep."""
    return Budget(counts.false_cues_per_hour + _ROUNDING, counts.needless_share + _ROUNDING)


def best_within(curves: Sequence[Curve], budget: Budget) -> int:
    """Return the shift that catches most episodes within the budget; of equals, the highest.

    It is read off these very trials. So it compares detectors, and predicts nothing.
    """
    levels = shifts(curves)
    reach = Budget(_OVERSHOOT * budget.false_cues_per_hour, budget.needless_share)
    within = levels[:1]
    for shift in levels[1:]:
        counts = total(curves, shift)
        if reach.exceeded_by(counts):
            break
        if not budget.exceeded_by(counts):
            within.append(shift)
    over = next((shift for shift in levels if shift < within[-1]), within[-1])
    for _ in range(_HALVINGS):
        middle = (within[-1] + over + 1) // 2
        if budget.exceeded_by(total(curves, middle)):
            over = middle
        else:
            within.append(middle)
    return max(within, key=lambda shift: len(total(curves, shift).latencies_s))
