"""What the same scores give at other thresholds, so that detectors compare at an equal cost."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise, takewhile

import numpy as np
from numpy.typing import NDArray

from stepcue.evaluation.folds import Scored
from stepcue.evaluation.tally import Tally
from stepcue.evaluation.thresholds import Budget, Trigger, candidates, tally_at
from stepcue.methods.base import Trial

_FINER = 4  # thresholds that a search tries for each point of a curve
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
    def from_zero(item: Scored, preset: str) -> "Curve":
        """Keep the fold's timing but not its threshold, so that a shift is the threshold itself."""
        trigger = item.presets[preset]
        return Curve(item.trial, item.scores, shifted(trigger, -trigger["on"]))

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
    coarse = shifts(curves)
    steps = (np.linspace(*ends, _FINER + 1) for ends in pairwise(coarse))
    levels = sorted({0, *coarse, *map(round, chain.from_iterable(steps))}, reverse=True)
    # False cues rise unevenly as a threshold falls, so only the needless share ends the search.
    tried = takewhile(lambda s: not total(curves, s).needless_share > budget.needless_share, levels)
    within = (shift for shift in tried if not budget.exceeded_by(total(curves, shift)))
    return max(within, key=lambda shift: len(total(curves, shift).latencies_s))
