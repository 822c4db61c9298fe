"""Rebuild the tables of docs/guides/personalize.md. Arguments: DATA [JOBS].

Features are computed once, and one model is fitted for each wearer, without that wearer. It starts
from the shipped thresholds, as a user does, so no inner folds are needed.
"""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from scripts.tables.markers import DOCS, rewrite, table
from scripts.tables.present import named, present
from stepcue.api import gather
from stepcue.core import intervals
from stepcue.core.parallel import run_all
from stepcue.core.recording import UNSCORED
from stepcue.evaluation.collect import Trials, collect_trials
from stepcue.evaluation.curves import Curve, as_costly_as, best_within, total
from stepcue.evaluation.folds import fit_fold
from stepcue.evaluation.tally import TOLERANCE_S, Tally
from stepcue.evaluation.text import CUEING, LABELS, figure
from stepcue.evaluation.thresholds import BUDGETS, Trigger
from stepcue.methods.base import Trial
from stepcue.models import load_model
from stepcue.training.personalization import LEAST_ACTIVE_S, active_time_s
from stepcue.training.verdict import judge_visits, over_budget, visits

SETS = ("turning", "stanford", "stanford-more", "stroke-treadmill")
BUDGET = BUDGETS["balanced"]
KINDS = ("walking only", "labelled trials")
HEADER = ("Wearers", "Freezes", "Threshold", *(LABELS[name] for name in CUEING))
BLANK = ("", "", "")


@dataclass(frozen=True)
class Visit:
    """One leg's trials of one visit, and the shift that each kind of its other visits gave."""

    curves: list[Curve]
    shifts: dict[str, int]

    @property
    def trial(self) -> Trial:
        return self.curves[0].trial


def without_freezes(curve: Curve) -> Curve:
    """The trial as ordinary walking: all that lies near a labelled freeze is left out."""
    trial = curve.trial
    near = intervals.widen(trial.freezes_s, TOLERANCE_S)
    walk = replace(
        trial,
        labels=np.where(intervals.contains(near, trial.trace.times_s), UNSCORED, trial.labels),
        freezes_s=near[:0],
        scored_s=intervals.without(trial.scored_s, near),
    )
    return Curve(walk, curve.scores, curve.trigger)


def shift_from(given: Sequence[Curve]) -> int:
    """Return what `personalize` would do with these trials."""
    trials = [curve.trial for curve in given]
    if active_time_s(trials) < LEAST_ACTIVE_S:
        return 0
    known = {id(curve.trial): curve for curve in given}  # all but the halves of a single trial
    groups = [
        [known.get(id(t)) or Curve(t, given[0].scores, given[0].trigger) for t in group]
        for group in visits(trials)
    ]
    verdict = judge_visits(groups, BUDGET)
    return verdict.shift if verdict.gain else 0


def legs_of(trials: Sequence[Trial], person: str) -> list[list[Trial]]:
    """Return the wearer's scored trials, for each leg that has more than one."""
    own = [trial for trial in trials if trial.person == person and len(trial.scored_s)]
    legs = ([t for t in own if t.sensor == leg] for leg in sorted({t.sensor for t in own}))
    return [leg for leg in legs if len(leg) > 1]


def wearer(person: str, data: Trials, trigger: Trigger) -> list[Visit]:
    fit = fit_fold(data, [trial for trial in data.trials if trial.person != person])
    found = []
    for leg in legs_of(data.trials, person):
        groups = [
            [Curve(replace(t, copies=()), fit.scores(t.features), trigger) for t in group]
            for group in visits(leg)
        ]
        walks = [list(map(without_freezes, group)) for group in groups]
        for k, group in enumerate(groups):
            shifts = {
                kind: shift_from([c for other in (*given[:k], *given[k + 1 :]) for c in other])
                for kind, given in zip(KINDS, (walks, groups), strict=True)
            }
            found.append(Visit(group, shifts))
    return found


def personal(found: Sequence[Visit], kind: str) -> Tally:
    return Tally.sum(total(visit.curves, visit.shifts[kind]) for visit in found)


def cells(counts: Tally) -> list[str]:
    return [figure(counts.figures(), name) for name in CUEING]


def size(found: Sequence[Visit]) -> tuple[int, int]:
    """Count the wearers, and the freezes of 1 s or more, each once whatever the legs."""
    once = {(c.trial.person, c.trial.name): c for visit in found for c in visit.curves}
    return len({person for person, _ in once}), total(list(once.values())).episodes


def curves_of(found: Sequence[Visit]) -> list[Curve]:
    return [curve for visit in found for curve in visit.curves]


def whom_it_helps(found: Sequence[Visit]) -> str:
    groups: dict[str, list[Visit]] = {"Over the budget": [], "Within the budget": []}
    for person in sorted({visit.trial.person for visit in found}):
        own = [visit for visit in found if visit.trial.person == person]
        is_over = over_budget(total(curves_of(own)), BUDGET)
        groups["Over the budget" if is_over else "Within the budget"] += own
    rows = []
    for name, group in groups.items():
        if group:
            rows.append([name, *size(group), "general", *cells(total(curves_of(group)))])
            rows += [[*BLANK, f"personal, from {k}", *cells(personal(group, k))] for k in KINDS]
    return table(["With the general threshold", *HEADER], rows)


def at_equal_cost(found: Sequence[Visit]) -> str:
    rows = []
    for dataset in sorted({visit.trial.dataset for visit in found}):
        group = [visit for visit in found if visit.trial.dataset == dataset]
        curves = curves_of(group)
        rows.append([dataset, *size(group), "general", *cells(total(curves))])
        for kind in KINDS:
            own = personal(group, kind)
            rows.append([*BLANK, f"**personal, from {kind}**", *cells(own)])
            cost = as_costly_as(own)
            for name, budget in (
                # A cue that never stops is seldom false, so the needless share keeps a limit.
                ("false cues", replace(cost, needless_share=BUDGETS["sensitive"].needless_share)),
                ("needless share", replace(cost, false_cues_per_hour=math.inf)),
            ):
                moved = total(curves, best_within(curves, budget))
                rows.append([*BLANK, f"general, moved to equal {name}", *cells(moved)])
    return table(["Data", *HEADER], rows)


def main(folder: str, jobs: str = "0") -> None:
    model = load_model("stepcue-shank")
    used = present(Path(folder), SETS)
    sources = gather(used, "shank", None)
    data = collect_trials(sources, model.method, model.request, jobs=int(jobs))
    freezing = {trial.dataset for trial in data.trials if len(trial.freezes_s)}
    patients = sorted({trial.person for trial in data.trials if trial.dataset in freezing})
    wearers = [person for person in patients if legs_of(data.trials, person)]
    work = partial(wearer, data=data, trigger=model.trigger("balanced"))
    found = [visit for own in run_all(work, wearers, jobs=int(jobs)) for visit in own]
    tables = {
        "folders": f"The folders used were {named(used)}.\n",
        "whom it helps": whom_it_helps(found),
        "equal cost": at_equal_cost(found),
    }
    rewrite(DOCS / "guides/personalize.md", "results-personal", tables)


if __name__ == "__main__":
    main(*sys.argv[1:])
