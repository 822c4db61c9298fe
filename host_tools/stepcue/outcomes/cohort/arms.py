"""Does the cue help? A cue trial's arms side by side, for each wearer and for them all."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from stepcue.core.intervals import total
from stepcue.outcomes.cohort import randomisation, statistics
from stepcue.outcomes.cohort.progress import Progress, within_plan
from stepcue.outcomes.cohort.randomisation import ALPHA, Block
from stepcue.outcomes.events.assigned import HORIZON_S, Arm, Assigned, Freeze
from stepcue.outcomes.events.observation import Observation

Row = dict[str, Any]

LEAST_IN_EACH_ARM = 6  # three blocks: with two, no result could reach 5 %
LEAST_WEARERS = 3

# A comparison's scope, and its verdict.
WEARER, THESE, OTHERS = "wearer", "these wearers", "wearers like them"
TOO_FEW, SOONER, LATER, UNCLEAR = "too few", "sooner", "later", "no difference shown"
RUNNING = "in progress"
# The outcome that gives the verdict.
WALKING, TIME = "walking at the delay", "mean time"

_SECONDS = ("difference_s", "low_s", "high_s")
_POINTS = ("difference_points", "low_points", "high_points")


class Case(NamedTuple):
    freeze: Freeze
    block: object  # the same for the freezes that the node shuffled together
    time_s: float  # until walking resumed, up to the horizon; estimated if it was cut short
    walking: Mapping[float, float]  # by each arm's delay: 100 if it had resumed by then, else 0


@dataclass(frozen=True)
class CueTrial:
    """All logs with the same arms. In `rows` and `effects`, a `person` of None is everyone."""

    arms: tuple[Arm, ...]
    timing: str
    freezes: Mapping[str, Sequence[Freeze]]  # by person, those left out too
    unassigned: int
    rows: Sequence[Row]  # an arm each
    effects: Sequence[Row]  # an arm against the first
    progress: Mapping[str, Progress]  # by person
    on_a_foot: bool

    @property
    def planned(self) -> bool:
        return any(each.planned for each in self.progress.values())

    def running(self, person: str | None) -> bool:
        return any(each.running for name, each in self.progress.items() if person in (None, name))

    def curve(self, arm: int, person: str | None) -> NDArray[np.float64]:
        """Return the Kaplan-Meier steps: seconds, and the share that is walking again."""
        own = [
            freeze
            for name, freezes in self.freezes.items()
            for freeze in freezes
            if person in (None, name) and freeze.arm == arm and not freeze.left_out
        ]
        if not own:
            return np.zeros((0, 2))
        times = stats.CensoredData.right_censored(
            [freeze.followed_s for freeze in own], [not freeze.resumed for freeze in own]
        )
        found = stats.ecdf(times).cdf
        return np.vstack([(0, 0), np.column_stack([found.quantiles, found.probabilities])])


def window_s(first: Arm, second: Arm) -> float:
    """Return the moment at which the later of two cues starts, or 0 if they start together."""
    return max(first.delay_s, second.delay_s) if first.delay_s != second.delay_s else 0.0


def cue_trials(observations: Sequence[Observation]) -> list[CueTrial]:
    """Logs with a planned size and those without are never one trial."""
    # One log may have been pulled into two folders: the fuller copy counts.
    logs = [(seen, seen.assigned) for seen in observations if seen.assigned]
    logs.sort(key=lambda pair: (len(pair[1].freezes), pair[0].duration_s))
    designs: dict[object, list[tuple[Observation, Assigned]]] = defaultdict(list)
    for seen, each in {(a.log.name, a.log.device): (seen, a) for seen, a in logs}.values():
        dated = replace(each, log=replace(each.log, started=seen.started))  # as the user gave it
        designs[each.arms, each.timing, each.planned > 0].append((seen, dated))
    return [_analyse(designs[key]) for key in sorted(designs, key=str)]


def _analyse(found: Sequence[tuple[Observation, Assigned]]) -> CueTrial:
    logs = [each for _, each in found]
    arms = logs[0].arms
    freezes, progress = {}, {}
    groups: dict[str | None, list[Case]] = {}
    for person in sorted({seen.cell.person for seen, _ in found}):
        own = [(seen, each) for seen, each in found if seen.cell.person == person]
        hours = sum(total(seen.worn) for seen, _ in own) / 3600
        progress[person], by_log = within_plan([each for _, each in own], hours)
        freezes[person] = [freeze for each in by_log for freeze in each]
        groups[person] = _cases(person, by_log, [arm.delay_s for arm in arms])
    if len(groups) > 1:
        groups[None] = [case for cases in groups.values() for case in cases]
    rows: list[Row] = []
    effects: list[Row] = []
    for who, cases in groups.items():
        plans = [each for name, each in progress.items() if who in (None, name)]
        rows += _describe(arms, who, cases, any(each.running for each in plans))
        effects += _effects(arms, who, cases, plans)
    effects += _across_wearers(arms, effects, list(progress.values()))
    unassigned = sum(each.unassigned for each in logs)
    on_a_foot = any(each.log.placement == "foot" for each in logs)
    return CueTrial(arms, logs[0].timing, freezes, unassigned, rows, effects, progress, on_a_foot)


def _cases(
    person: str, by_log: Sequence[Sequence[Freeze]], delays_s: Sequence[float]
) -> list[Case]:
    """Return one wearer's freezes that can be compared, with their outcomes."""
    kept = [(index, f) for index, own in enumerate(by_log) for f in own if not f.left_out]
    seen = np.array([f.followed_s for _, f in kept]), np.array([f.cut_short for _, f in kept])
    times_s = randomisation.completed(*seen, HORIZON_S).tolist()
    walking = {delay_s: randomisation.ended_by(*seen, delay_s).tolist() for delay_s in delays_s}
    return [
        Case(f, (person, index, f.block), times_s[k], {s: walking[s][k] for s in walking})
        for k, (index, f) in enumerate(kept)
    ]


def _describe(
    arms: Sequence[Arm], person: str | None, cases: Sequence[Case], running: bool
) -> Iterator[Row]:
    for index, arm in enumerate(arms):
        own = [case.freeze for case in cases if case.freeze.arm == index]
        times_s = [case.time_s for case in cases if case.freeze.arm == index and not running]
        yield {
            "person": person,
            "arm": arm.name,
            **arm._asdict(),
            "freezes": len(own),
            "mean_s": float(np.mean(times_s)) if times_s else math.nan,
            "median_s": float(np.median(times_s)) if times_s else math.nan,
            "not_resumed": sum(not (f.resumed or f.cut_short) for f in own),
            "cut_short": sum(f.cut_short for f in own),
            "button": sum(f.button for f in own),
            "dismissed": sum(f.dismissed for f in own),
        }


def _blocks(cases: Sequence[Case], values: Sequence[float]) -> list[Block]:
    """The cases are those of two arms. Only a block that holds both can compare them."""
    found: dict[object, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
    for case, value in zip(cases, values, strict=True):
        found[case.block][case.freeze.arm > 0].append(value)
    return [Block(*sides) for sides in found.values() if all(sides)]


def _effects(
    arms: Sequence[Arm], person: str | None, cases: Sequence[Case], plans: Sequence[Progress]
) -> list[Row]:
    rows = []
    for index in range(1, len(arms)):
        both = [case for case in cases if case.freeze.arm in (0, index)]
        blocks = _blocks(both, [case.time_s for case in both])
        row = _row(arms, index, person, WEARER if person is not None else THESE, plans)
        row["n_first"] = sum(len(block.first) for block in blocks)
        row["n_second"] = sum(len(block.second) for block in blocks)
        lacking = max(0, LEAST_IN_EACH_ARM - min(row["n_first"], row["n_second"])) * len(arms)
        row["more_needed"] = sum(each.remaining for each in plans) if row["planned"] else lacking
        if row["verdict"] != RUNNING:
            row["sd_s"] = randomisation.spread(blocks)[0]
            row |= {} if lacking else _compared(row, both, blocks)
        rows.append(row)
    return _judged(rows)


def _compared(row: Row, cases: Sequence[Case], blocks: Sequence[Block]) -> Row:
    found = dict(zip((*_SECONDS, "p"), randomisation.compare(blocks), strict=True))
    if any(case.freeze.button for case in cases):
        unaided = _blocks(cases, [HORIZON_S if c.freeze.button else c.time_s for c in cases])
        found["difference_unaided_s"] = randomisation.difference(unaided)
    if row["outcome"] == WALKING:
        blocks = _blocks(cases, [case.walking[row["window_s"]] for case in cases])
        found |= zip((*_POINTS, "p"), randomisation.compare(blocks), strict=True)
        for name, sides in zip(Block._fields, zip(*blocks, strict=True), strict=True):
            found[f"walking_{name}_percent"] = float(np.concatenate(sides).mean())
        if found["low_points"] == found["high_points"]:
            found["low_points"], found["high_points"] = _without_spread(blocks)
    return found


def _without_spread(blocks: Sequence[Block]) -> tuple[float, float]:
    """Return Newcombe's interval. Where freezes hardly vary, the test's own has no width."""
    from statsmodels.stats.proportion import confint_proportions_2indep

    first, second = (np.concatenate(sides) / 100 for sides in zip(*blocks, strict=True))
    low, high = confint_proportions_2indep(second.sum(), len(second), first.sum(), len(first))
    return 100 * float(low), 100 * float(high)


def _across_wearers(
    arms: Sequence[Arm], effects: Sequence[Row], plans: Sequence[Progress]
) -> list[Row]:
    """Only the spread among wearers says what to expect of the next one, so each counts once."""
    rows = []
    for index in range(1, len(arms)) if len(plans) > 1 else ():
        own = [r for r in effects if r["scope"] == WEARER and r["second"] == arms[index].name]
        own = [r for r in own if r["verdict"] not in (TOO_FEW, RUNNING)]
        row = _row(arms, index, None, OTHERS, plans) | {"n_first": len(own), "n_second": len(own)}
        if len(own) >= LEAST_WEARERS and row["verdict"] != RUNNING:
            for keys in (_SECONDS, _POINTS) if row["outcome"] == WALKING else (_SECONDS,):
                test = statistics.paired(np.zeros(len(own)), np.array([r[keys[0]] for r in own]))
                row |= {key: test[key.split("_")[0]] for key in (*keys, "p")}
        rows.append(row)
    return _judged(rows)


def _row(
    arms: Sequence[Arm], index: int, person: str | None, scope: str, plans: Sequence[Progress]
) -> Row:
    """A trial without a plan keeps the mean time, which is the outcome that it was run for."""
    planned = sum(each.planned for each in plans)
    moment_s = window_s(arms[0], arms[index]) if planned else 0
    return {
        "person": person,
        "scope": scope,
        "first": arms[0].name,
        "second": arms[index].name,
        **dict.fromkeys(("n_first", "n_second", *_SECONDS, "p", "p_holm"), math.nan),
        "verdict": RUNNING if any(each.running for each in plans) else TOO_FEW,
        **dict.fromkeys(("difference_unaided_s", "sd_s", "more_needed"), math.nan),
        "planned": planned,
        "assigned": sum(each.assigned for each in plans),
        "outcome": WALKING if moment_s else TIME,
        "window_s": moment_s or math.nan,
        **dict.fromkeys(("walking_first_percent", "walking_second_percent", *_POINTS), math.nan),
    }


def _judged(rows: list[Row]) -> list[Row]:
    for row, p in zip(rows, statistics.holm([row["p"] for row in rows]), strict=True):
        row["p_holm"] = p
        gain = row["difference_points"] if row["outcome"] == WALKING else -row["difference_s"]
        if not math.isnan(gain):
            row["verdict"] = (SOONER if gain > 0 else LATER) if p <= ALPHA else UNCLEAR
    return rows
