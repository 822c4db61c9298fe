"""Does the cue help? A cue trial's arms side by side, for each wearer and for them all."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from stepcue.outcomes.cohort import randomisation, statistics
from stepcue.outcomes.cohort.randomisation import ALPHA, Block
from stepcue.outcomes.events.assigned import HORIZON_S, Arm, Assigned, Freeze
from stepcue.outcomes.events.observation import Observation

Row = dict[str, Any]

LEAST_IN_EACH_ARM = 6  # three blocks: with two, no result could reach 5 %
LEAST_WEARERS = 3
WORTH_FINDING_S = 2.0
ASSUMED_SD_S = 5.0  # until the wearer's own is known
_LEAST_FREEDOM = 5

# A comparison's scope, and its verdict.
WEARER, THESE, OTHERS = "wearer", "these wearers", "wearers like them"
TOO_FEW, SOONER, LATER, UNCLEAR = "too few", "sooner", "later", "no difference shown"


class Case(NamedTuple):
    freeze: Freeze
    time_s: float  # until walking resumed, up to the horizon; estimated if it was cut short


@dataclass(frozen=True)
class CueTrial:
    """All logs with the same arms. In `rows` and `effects`, a `person` of None is everyone."""

    arms: tuple[Arm, ...]
    timing: str
    freezes: Mapping[str, Sequence[Freeze]]  # by person, those left out too
    unassigned: int
    rows: Sequence[Row]  # an arm each
    effects: Sequence[Row]  # an arm against the first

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


def cue_trials(observations: Sequence[Observation]) -> list[CueTrial]:
    designs: dict[object, list[tuple[str, Assigned]]] = defaultdict(list)
    # One log may have been pulled into two folders: the fuller copy counts.
    logs = [(seen.name, seen.cell.person, seen.assigned) for seen in observations if seen.assigned]
    fullest = sorted(logs, key=lambda log: len(log[2].freezes))
    for person, assigned in {name: (who, found) for name, who, found in fullest}.values():
        designs[assigned.arms, assigned.timing].append((person, assigned))
    return [_analyse(designs[key]) for key in sorted(designs, key=str)]


def _analyse(logs: Sequence[tuple[str, Assigned]]) -> CueTrial:
    arms, timing = logs[0][1].arms, logs[0][1].timing
    freezes: dict[str, list[Freeze]] = {person: [] for person in sorted(p for p, _ in logs)}
    for person, assigned in logs:
        freezes[person] += assigned.freezes
    groups: dict[str | None, list[Case]] = {name: _cases(own) for name, own in freezes.items()}
    if len(groups) > 1:
        groups[None] = [case for cases in groups.values() for case in cases]
    rows = [row for person, cases in groups.items() for row in _describe(arms, person, cases)]
    effects = [row for person, cases in groups.items() for row in _effects(arms, person, cases)]
    effects += _across_wearers(arms, effects)
    return CueTrial(arms, timing, freezes, sum(a.unassigned for _, a in logs), rows, effects)


def _cases(freezes: Sequence[Freeze]) -> list[Case]:
    kept = sorted((f for f in freezes if not f.left_out), key=lambda f: (f.log, f.number))
    times_s = randomisation.completed(
        np.array([f.followed_s for f in kept]), np.array([f.cut_short for f in kept]), HORIZON_S
    )
    return list(map(Case, kept, times_s.tolist()))


def _describe(arms: Sequence[Arm], person: str | None, cases: Sequence[Case]) -> Iterator[Row]:
    for index, arm in enumerate(arms):
        own = [case.freeze for case in cases if case.freeze.arm == index]
        times_s = [case.time_s for case in cases if case.freeze.arm == index]
        yield {
            "person": person,
            "arm": arm.name,
            **arm._asdict(),
            "freezes": len(own),
            "mean_s": float(np.mean(times_s)) if own else math.nan,
            "median_s": float(np.median(times_s)) if own else math.nan,
            "not_resumed": sum(not (f.resumed or f.cut_short) for f in own),
            "cut_short": sum(f.cut_short for f in own),
            "button": sum(f.button for f in own),
            "dismissed": sum(f.dismissed for f in own),
        }


def _blocks(cases: Sequence[Case], arm: int, time_s: Callable[[Case], float]) -> list[Block]:
    """Only a block that holds both arms can compare them."""
    found: dict[object, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
    for case in cases:
        if case.freeze.arm in (0, arm):
            found[case.freeze.log, case.freeze.block][case.freeze.arm == arm].append(time_s(case))
    return [Block(*sides) for sides in found.values() if all(sides)]


def _effects(arms: Sequence[Arm], person: str | None, cases: Sequence[Case]) -> list[Row]:
    rows = []
    for index in range(1, len(arms)):
        blocks = _blocks(cases, index, lambda case: case.time_s)
        row = _row(arms, index, person, WEARER if person is not None else THESE)
        row["n_first"] = sum(len(block.first) for block in blocks)
        row["n_second"] = sum(len(block.second) for block in blocks)
        fewest = min(row["n_first"], row["n_second"])
        if fewest >= LEAST_IN_EACH_ARM:
            effect = randomisation.compare(blocks)
            row |= dict(zip(("difference_s", "low_s", "high_s", "p"), effect, strict=True))
            if any(case.freeze.button for case in cases if case.freeze.arm in (0, index)):
                unaided = _blocks(cases, index, _unaided_s)
                row["difference_unaided_s"] = randomisation.difference(unaided)
        sd_s, freedom = randomisation.spread(blocks)
        sd_s = sd_s if freedom >= _LEAST_FREEDOM else ASSUMED_SD_S
        needed = randomisation.needed_in_each_arm(sd_s, WORTH_FINDING_S, len(arms) - 1)
        more = max(0, max(needed, LEAST_IN_EACH_ARM) - fewest) * len(arms)
        rows.append(row | {"sd_s": sd_s, "more_needed": more})
    return _judged(rows)


def _unaided_s(case: Case) -> float:
    return HORIZON_S if case.freeze.button else case.time_s


def _across_wearers(arms: Sequence[Arm], effects: Sequence[Row]) -> list[Row]:
    """Only the spread among wearers says what to expect of the next one, so each counts once."""
    rows = []
    for index in range(1, len(arms)):
        own = [r for r in effects if r["scope"] == WEARER and r["second"] == arms[index].name]
        found = np.array([r["difference_s"] for r in own if r["verdict"] != TOO_FEW])
        row = _row(arms, index, None, OTHERS) | dict.fromkeys(("n_first", "n_second"), len(found))
        if len(found) >= LEAST_WEARERS:
            test = statistics.paired(np.zeros(len(found)), found)
            row |= {f"{key}_s": test[key] for key in ("difference", "low", "high")}
            row["p"] = test["p"]
        rows += [row] * (len(own) > 1)
    return _judged(rows)


def _row(arms: Sequence[Arm], index: int, person: str | None, scope: str) -> Row:
    figures = ("n_first", "n_second", "difference_s", "low_s", "high_s", "p", "p_holm", "verdict")
    return {
        "person": person,
        "scope": scope,
        "first": arms[0].name,
        "second": arms[index].name,
        **dict.fromkeys((*figures, "difference_unaided_s", "sd_s", "more_needed"), math.nan),
    }


def _judged(rows: list[Row]) -> list[Row]:
    for row, p in zip(rows, statistics.holm([row["p"] for row in rows]), strict=True):
        shown = SOONER if row["difference_s"] < 0 else LATER
        verdict = shown if p <= ALPHA else UNCLEAR
        row |= {"p_holm": p, "verdict": TOO_FEW if math.isnan(row["difference_s"]) else verdict}
    return rows
