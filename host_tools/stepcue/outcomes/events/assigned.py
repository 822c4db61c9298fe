"""The freezes that a node in trial mode assigned to arms, and how each turned out."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from stepcue.board.events import EventLog, Table
from stepcue.board.presses import beats_asked
from stepcue.core.errors import InputError
from stepcue.core.intervals import Spans, intersect, merge
from stepcue.outcomes.events import resumption
from stepcue.outcomes.events.resumption import Strides
from stepcue_node.cueing import policy
from stepcue_node.cueing.trial import AGAIN, ARM_MASK, EACH_IN_BLOCK, NEXT
from stepcue_node.log import records

HORIZON_S = 30.0  # a freeze is followed this long
STILL_FROZEN = "walking had not resumed since the one before"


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
    dismissed: bool  # the wearer dismissed its cue, even after walking on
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
    planned: int  # the trial's size in freezes, or 0
    log: EventLog = field(repr=False, compare=False)


def assigned_in(log: EventLog) -> Assigned | None:
    """Return None for a node that was not in trial mode."""
    if not log.settings.get("trial"):
        return None
    arms, timing, planned = _design(log)
    unassigned = max(0, len(log.episodes_s) - len(log.assignments))
    return Assigned(arms, timing, freezes_in(log, len(arms)), unassigned, planned, log)


def freezes_in(log: EventLog, arm_count: int, until_s: float = math.inf) -> list[Freeze]:
    """Follow each assignment. The wearer's usual stride is taken from before `until_s`."""
    times_s, values = log.assignments[:, 0], log.assignments[:, 1].astype(int)
    episodes = Counter((values // NEXT).tolist())
    strides = _strides(log, until_s)
    unjudged = strides if isinstance(strides, str) else ""
    pressed_s, kinds = log.presses.T
    dismissed_s = pressed_s[np.isin(kinds, (records.DISMISSED, records.SNOOZED))].tolist()
    asked_s = sorted(beats_asked(log)[:, 0].tolist())
    freezes, busy_until_s = [], -math.inf
    first = values & AGAIN == 0
    starts_s = times_s[first].tolist()
    for start_s, next_s, value, (followed_s, shown_s) in zip(
        starts_s,
        [*starts_s, math.inf][1:],
        values[first].tolist(),
        _follow(strides, times_s[first], swings_kept(log)),
        strict=True,
    ):
        left_out = unjudged or STILL_FROZEN * (start_s < busy_until_s)
        if not left_out:
            busy_until_s = start_s + (followed_s if shown_s is None else shown_s)
        freezes.append(
            Freeze(
                log=log.name,
                number=value // NEXT,
                block=value // NEXT // (EACH_IN_BLOCK * arm_count),
                arm=value & ARM_MASK,
                start_s=start_s,
                episodes=episodes[value // NEXT],
                followed_s=round(followed_s, 3),
                resumed=shown_s is not None,
                button=_any_between(asked_s, start_s, start_s + followed_s),
                dismissed=_any_between(dismissed_s, start_s, min(next_s, start_s + HORIZON_S)),
                left_out=left_out,
            )
        )
    return freezes


def swings_kept(log: EventLog) -> Spans:
    """Return the time in which no swing that a trial needs has been overwritten."""
    if log.followed_values:
        return intersect(merge(log.followed_s, 0), merge(log.spans_s, 0))
    return merge(log.details_s if len(log.details_s) else log.spans_s, 0)


def _strides(log: EventLog, until_s: float) -> Strides | str:
    """Return where the wearer walked, or else why that cannot be told."""
    values = log.followed_values or log.step_values
    sizes = values.get("sweep_deg", resumption.swing_sizes(values))
    if sizes is None:
        return "the model's steps do not come from a gyroscope, so the motor could fake them"
    if log.followed_values:
        swings_s, ordinary = log.followed_swings_s, _sampled_before(log, until_s)
    else:
        swings_s, early = log.steps_s, log.steps_s[:, 1] <= until_s
        ordinary = resumption.ordinary_strides(swings_s[early], sizes[early], log.episodes_s)
    usual = resumption.usual_of(ordinary)
    return usual if isinstance(usual, str) else resumption.paired(swings_s, sizes, usual)


def _sampled_before(log: EventLog, until_s: float) -> Table:
    early = max(int((log.usual_strides_s[:, 1] <= until_s).sum()), resumption.LEAST_STRIDES)
    return np.column_stack([np.diff(log.usual_strides_s), log.usual_values["sweep_deg"]])[:early]


def _any_between(times_s: Sequence[float], start_s: float, end_s: float) -> bool:
    return bisect_left(times_s, start_s) < bisect_left(times_s, end_s)


def _design(log: EventLog) -> tuple[tuple[Arm, ...], str, int]:
    try:
        cue = policy.check({k: v for k, v in log.settings.items() if k in policy.DEFAULTS})
        table = log.assignments
        if not np.isfinite(table).all() or (table < 0).any() or (np.diff(table[:, 0]) < 0).any():
            raise ValueError("its assignments are out of order")
        if (table[:, 1].astype(int) & ARM_MASK >= len(cue["trial"])).any():
            raise ValueError("it names an arm that its trial lacks")
        counts = [
            len(each.get("sweep_deg", ())) for each in (log.followed_values, log.usual_values)
        ]
        if counts != [len(log.followed_swings_s), len(log.usual_strides_s)] or (
            log.followed_values.keys() != log.usual_values.keys()
        ):
            raise ValueError("its swings and their sweeps differ in number")
    except ValueError as error:
        raise InputError(
            f"the log {log.name} is damaged: {error}. Write it again with `stepcue pull`."
        ) from error
    return arms_of(cue), cue["timing"], math.ceil(cue["trial_freezes"])


def arms_of(cue: Mapping[str, Any]) -> tuple[Arm, ...]:
    """Return the arms of checked cue settings."""
    return tuple(
        Arm(float(arm.get("delay_s", 0)), int(arm.get("tempo_percent", cue["tempo_percent"])))
        for arm in cue["trial"]
    )


def _follow(
    strides: Strides | str, starts_s: Table, kept_s: Spans
) -> list[tuple[float, float | None]]:
    """Return each time followed and, if walking resumed, the time by which that had shown."""
    if isinstance(strides, str):
        return [(0.0, None)] * len(starts_s)
    # In the last span to start by then; the log may have lost the blocks that hold it.
    ends_s = np.r_[-np.inf, kept_s[:, 1]][np.searchsorted(kept_s[:, 0], starts_s, "right")]
    limits_s = np.clip(ends_s - starts_s - strides.longest_s, 0, HORIZON_S)
    walks_s = np.vstack([strides.times_s, (np.inf, np.inf)])
    later_s = walks_s[np.searchsorted(walks_s[:, 0], starts_s)] - starts_s[:, None]
    return [
        (resumed_s, shown_s) if resumed_s < limit_s else (limit_s, None)
        for resumed_s, shown_s, limit_s in np.c_[later_s, limits_s].tolist()
    ]
