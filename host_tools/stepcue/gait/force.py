"""Reference labels from the vertical force under each foot, after Diep 2021.

The paper's rule: a freeze is when the feet do not unload to 0 % of body weight, or a step comes
abnormally late. It gives no tolerance and no time, so those of `ForceRule` are this project's.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import find_peaks

from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.gait.axes import Floats, low_pass

NOT_UNLOADED, LATE_STEP = "not unloaded", "late step"

_CUTOFF_HZ = 12.0
_LEAST_LIFT_S = 0.05
_BOUNCE_S = 0.1  # a foot that touches down for less is still in the same lift
_LEAST_STEPS = 4
_ASSUMED_STEP_S = 0.5  # with fewer steps than that
_LONG_END_S = 5.0  # before the first step or after the last: it may be a freeze
_ATTEMPT_SHARE = 0.2  # of body weight: a dip this deep is an attempt to lift a foot


@dataclass(frozen=True)
class ForceRule:
    unloaded_share: float = 0.05  # of body weight: a foot that bears less is lifted
    late_factor: float = 2.0  # times the median time from one foot's lift to the other's
    start_s: float | None = None  # the go and stop signals; without them, the first and last lift
    stop_s: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.unloaded_share < 0.4:
            raise InputError(
                "--unloaded is a percentage of body weight. Give one between 0 and 40."
            )
        if not 1 < self.late_factor < math.inf:
            raise InputError("--late is a multiple of the usual step time. Give a number above 1.")
        if not 0 <= (self.start_s or 0) < (math.inf if self.stop_s is None else self.stop_s):
            raise InputError(
                "--start and --stop are seconds into the recording. Put them in order."
            )


@dataclass(frozen=True)
class ForceLabels:
    freezes_s: Floats  # shape (n, 2)
    reasons: list[str]
    steps: int
    step_time_s: float  # NaN with next to no steps
    body_weight: float  # in the force's own unit
    warnings: tuple[str, ...] = ()


def label_forces(recording: Recording, rule: ForceRule) -> ForceLabels:
    """Apply the rule to `force_l` and `force_r`. No freeze reaches across a gap."""
    forces = _forces(recording)
    rate_hz = recording.rate_hz
    segments = recording.segments()
    weight = float(np.median(np.concatenate([forces[a:b].sum(axis=1) for a, b in segments])))
    if not weight > 0:
        raise InputError(
            f"{recording.name}: force_l and force_r do not sum to a positive body weight. "
            "Export the upward force, and cut off the time when nobody is on the plates."
        )
    shares = [low_pass(forces[a:b] / weight, rate_hz, _CUTOFF_HZ, 2) for a, b in segments]
    lifts = [_lifts(share, rate_hz, rule.unloaded_share) for share in shares]
    step_times = np.concatenate([np.diff(each[:, 0])[np.diff(each[:, 2]) != 0] for each in lifts])
    if len(step_times) >= _LEAST_STEPS:
        usual_s = measured_s = float(np.median(step_times))
        starts_s = [each[:, 0] + a / rate_hz for each, (a, _) in zip(lifts, segments, strict=True)]
        warnings = _unjudged_ends(np.concatenate(starts_s), rule, recording.duration_s)
    else:
        usual_s, measured_s = _ASSUMED_STEP_S, math.nan
        start_s, stop_s = rule.start_s or 0, min(rule.stop_s or math.inf, recording.duration_s)
        rule = replace(rule, start_s=start_s, stop_s=rule.stop_s or math.inf)
        warnings = [
            f"next to no step unloads a foot below {rule.unloaded_share:.0%} of body weight, so "
            f"the person is taken to be trying to step from {start_s:.0f} to {stop_s:.0f} s. "
            "If they only stood for a part of that, give --start and --stop. If they did step, "
            "raise --unloaded."
        ]
    freezes, reasons = [], []
    for (first, last), share, each in zip(segments, shares, lifts, strict=True):
        offset_s = first / rate_hz
        each = _within_task(
            each + np.array([offset_s, offset_s, 0]), rule, offset_s, last / rate_hz
        )
        for freeze_s in _freezes(each, usual_s, rule.late_factor):
            rows = slice(*(round(time_s * rate_hz) - first for time_s in freeze_s))
            freezes.append(freeze_s)
            reasons.append(NOT_UNLOADED if _attempts(share[rows]) else LATE_STEP)
    steps = sum(map(len, lifts))
    return ForceLabels(intervals.spans(freezes), reasons, steps, measured_s, weight, (*warnings,))


def _unjudged_ends(lifts_s: Floats, rule: ForceRule, duration_s: float) -> list[str]:
    ends = (
        ("first", lifts_s[0], "--start", rule.start_s),
        ("last", duration_s - lifts_s[-1], "--stop", rule.stop_s),
    )
    return [
        f"the {which} {length_s:.0f} s hold no step, and are taken as standing. If the person was "
        f"trying to step, give {flag}."
        for which, length_s, flag, given in ends
        if given is None and length_s > _LONG_END_S
    ]


def _forces(recording: Recording) -> Floats:
    missing = [name for name in ("force_l", "force_r") if name not in recording.extras]
    if missing:
        raise InputError(
            f"{recording.name} has no {' or '.join(missing)}: the vertical force under each foot "
            f"is needed. Name its column, as in --column {missing[0]}=Fz1."
        )
    return np.column_stack([recording.extras[f"force_{side}"][:] for side in "lr"]).astype(float)


def _lifts(share: Floats, rate_hz: float, unloaded: float) -> Floats:
    """Return each lift's start, end and foot, in order. The other foot must bear the weight."""
    found = []
    for foot in (0, 1):
        lifted = (share[:, foot] < unloaded) & (share[:, 1 - foot] > 0.5)
        spans = intervals.merge(intervals.runs(lifted, True) / rate_hz, _BOUNCE_S)
        spans = spans[spans[:, 1] - spans[:, 0] >= _LEAST_LIFT_S]
        found.append(np.column_stack([spans, np.full(len(spans), foot)]))
    lifts = np.concatenate(found)
    return lifts[np.argsort(lifts[:, 0])]


def _within_task(lifts: Floats, rule: ForceRule, first_s: float, last_s: float) -> Floats:
    """Keep the lifts between go and stop, and add those two as lifts of neither foot."""
    if rule.start_s is not None:
        at = min(max(rule.start_s, first_s), last_s)
        lifts = np.vstack([[at, at, 2], lifts[lifts[:, 0] >= at]])
    if rule.stop_s is not None:
        at = max(min(rule.stop_s, last_s), first_s)
        lifts = np.vstack([lifts[lifts[:, 0] <= at], [at, at, 3]])
    return lifts


def _freezes(lifts: Floats, usual_s: float, factor: float) -> list[tuple[float, float]]:
    """Return each freeze's start and end.

    It starts when the last good step lands, and ends with the first lift that is followed in time
    by another. A foot that keeps the rhythm alone is not frozen: it has one more step time.
    """
    repeated = np.diff(lifts[:, 2]) == 0
    failed = np.diff(lifts[:, 0]) > (factor + repeated) * usual_s
    return [
        (min(lifts[a, 1], lifts[a, 0] + usual_s), lifts[b, 0])
        for a, b in intervals.runs(failed, True).astype(int)
    ]


def _attempts(share: Floats) -> bool:
    """Return whether the weight moved from one foot towards the other and back."""
    lean = (share[:, 0] - share[:, 1]) / 2
    return all(len(find_peaks(side * lean, prominence=_ATTEMPT_SHARE)[0]) for side in (1, -1))
