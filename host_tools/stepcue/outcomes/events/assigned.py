"""The freezes that a node in trial mode assigned to arms, and how each turned out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stepcue.board.events import EventLog
from stepcue.core.errors import InputError
from stepcue.core.intervals import merge
from stepcue.outcomes.events.resumption import Strides, full_strides, swing_sizes
from stepcue_node.cueing import policy
from stepcue_node.cueing.trial import AGAIN, ARM_MASK, EACH_IN_BLOCK, NEXT
from stepcue_node.log import records

HORIZON_S = 30.0  # a freeze is followed this long


class Arm(NamedTuple):
    delay_s: float
    tempo_percent: int

    @property
    def name(self) -> str:
        when = f"held back {self.delay_s:g} s" if self.delay_s else "at once"
        return when if self.tempo_percent == 100 else f"{when}, tempo {self.tempo_percent} %"


@dataclass(frozen=True)
class Freeze:
    """One assignment. Times are the node's own, and durations run from `start_s`."""

    log: str
    number: int
    block: int
    arm: int
    start_s: float
    episodes: int  # detected ones, which shared the assignment
    followed_s: float  # until walking resumed, the log broke off, or HORIZON_S
    resumed: bool
    button: bool  # the wearer started the beat by hand in that time
    dismissed: bool  # or gave a long press
    left_out: str  # why it is not compared; never for anything that came after the assignment

    @property
    def cut_short(self) -> bool:
        return not self.resumed and self.followed_s < HORIZON_S


@dataclass(frozen=True)
class Assigned:
    arms: tuple[Arm, ...]
    timing: str
    freezes: Sequence[Freeze]
    unassigned: int  # episodes during a snooze or the button's beat


def assigned_in(log: EventLog) -> Assigned | None:
    """Return None for a node that was not in trial mode."""
    if not log.settings.get("trial"):
        return None
    arms, timing = _design(log)
    times_s, values = log.assignments[:, 0], log.assignments[:, 1].astype(int)
    episodes = Counter((values // NEXT).tolist())
    sizes = swing_sizes(log.step_values)
    strides = None if sizes is None else full_strides(log.steps_s, sizes, log.episodes_s)
    unjudged = "" if strides else "the log has too little walking to judge by"
    if sizes is None:
        unjudged = "the model's steps do not come from a gyroscope, so the motor could fake them"
    pressed_s, kinds = log.presses.T
    long_s = pressed_s[np.isin(kinds, (records.DISMISSED, records.SNOOZED))]
    short_s = np.setdiff1d(log.manual_s[:, 0], long_s)  # a long press starts the beat too
    recorded_s = merge(log.spans_s, 0)
    freezes, busy_until_s = [], -np.inf
    first = values & AGAIN == 0
    for start_s, value in zip(times_s[first].tolist(), values[first].tolist(), strict=True):
        # In the last span to start by now; the log may have lost the blocks that hold it.
        logged_s = recorded_s[recorded_s[:, 0] <= start_s, 1].max(initial=start_s) - start_s
        followed_s, shown_s = _follow(strides, start_s, logged_s)
        left_out = unjudged or "walking had not resumed since the one before" * (
            start_s < busy_until_s
        )
        if not left_out:
            busy_until_s = start_s + (followed_s if shown_s is None else shown_s)
        during = (start_s, start_s + followed_s)
        freezes.append(
            Freeze(
                log=log.name,
                number=value // NEXT,
                block=value // NEXT // (EACH_IN_BLOCK * len(arms)),
                arm=value & ARM_MASK,
                start_s=start_s,
                episodes=episodes[value // NEXT],
                followed_s=round(followed_s, 3),
                resumed=shown_s is not None,
                button=bool(np.ptp(np.searchsorted(short_s, during))),
                dismissed=bool(np.ptp(np.searchsorted(long_s, during))),
                left_out=left_out,
            )
        )
    return Assigned(arms, timing, freezes, max(0, len(log.episodes_s) - len(values)))


def _design(log: EventLog) -> tuple[tuple[Arm, ...], str]:
    try:
        cue = policy.check({k: v for k, v in log.settings.items() if k in policy.DEFAULTS})
        table = log.assignments
        if not np.isfinite(table).all() or (table < 0).any() or (np.diff(table[:, 0]) < 0).any():
            raise ValueError("its assignments are out of order")
        if (table[:, 1].astype(int) & ARM_MASK >= len(cue["trial"])).any():
            raise ValueError("it names an arm that its trial lacks")
    except ValueError as error:
        raise InputError(
            f"the log {log.name} is damaged: {error}. Write it again with `stepcue pull`."
        ) from error
    arms = (
        Arm(float(arm.get("delay_s", 0)), int(arm.get("tempo_percent", cue["tempo_percent"])))
        for arm in cue["trial"]
    )
    return tuple(arms), cue["timing"]


def _follow(strides: Strides | None, start_s: float, logged_s: float) -> tuple[float, float | None]:
    """Return the time followed and, if walking resumed, the time by which that had shown."""
    if strides is None:
        return 0.0, None
    limit_s = min(HORIZON_S, max(0.0, float(logged_s) - strides.longest_s))
    later = strides.times_s[np.searchsorted(strides.times_s[:, 0], start_s) :][:1] - start_s
    if len(later) and later[0, 0] < limit_s:
        return float(later[0, 0]), float(later[0, 1])
    return limit_s, None
