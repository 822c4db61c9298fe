"""Rebuild the table of docs/guides/personalize.md. Argument: DATA."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from scripts.tables.markers import DOCS, rewrite, table
from stepcue.api import gather
from stepcue.core import intervals
from stepcue.evaluation.collect import collect_trials
from stepcue.evaluation.folds import Scored, cross_validate
from stepcue.evaluation.metrics import by_dataset
from stepcue.evaluation.tally import Tally
from stepcue.evaluation.text import LABELS, figure
from stepcue.evaluation.thresholds import BUDGETS, Trigger, tally_at
from stepcue.methods.base import Trial
from stepcue.models import load_model
from stepcue.training.personalization import LEAST_ACTIVE_S, active_time_s, judge, visits

SETS = ("turning", "stanford", "stanford-more", "stroke-treadmill")
CUEING = ("episode_recall", "latency_median_s", "false_cues_per_hour", "needless_share")
KINDS = ("nothing", "walking only", "labelled trials")


def without_freezes(trial: Trial) -> Trial:
    """The trial as ordinary walking: all that lies near a labelled freeze is left out."""
    near = intervals.widen(trial.freezes_s, 2)
    return replace(
        trial,
        labels=np.where(intervals.contains(near, trial.trace.times_s), -1, trial.labels),
        freezes_s=near[:0],
        scored_s=intervals.without(trial.scored_s, near),
    )


def fitted_on(given: Sequence[Trial], visit: Sequence[Trial], trigger: Trigger) -> Tally:
    if active_time_s(given) >= LEAST_ACTIVE_S:
        verdict = judge(given, trigger, BUDGETS["balanced"], correct=True)
        if verdict.gain:
            return Tally.sum(verdict.on(trial, trigger) for trial in visit)
    return tally_at([(trial, trial.trace.scores) for trial in visit], trigger)


def personal(scored: Sequence[Scored]) -> str:
    """Each visit is judged with a model that was fitted to that wearer's other visits."""
    rows = []
    for dataset, group in by_dataset(scored).items():
        if not any(len(item.trial.freezes_s) for item in group):
            continue
        legs: dict[tuple[str, str], list[Trial]] = {}
        for item in group:
            trial = replace(item.trial, trace=replace(item.trial.trace, scores=item.scores))
            legs.setdefault((trial.person, trial.sensor), []).append(trial)
        legs = {leg: trials for leg, trials in legs.items() if len(trials) > 1}
        triggers = {item.trial.person: item.presets["balanced"] for item in group}
        totals = [Tally()] * len(KINDS)
        for (person, _), trials in legs.items():
            for visit in (every := visits(trials)):
                others = [trial for other in every if other is not visit for trial in other]
                for k, given in enumerate(([], list(map(without_freezes, others)), others)):
                    totals[k] = Tally.sum([totals[k], fitted_on(given, visit, triggers[person])])
        lead = f"{dataset} ({len({person for person, _ in legs})})"
        for k, (kind, counts) in enumerate(zip(KINDS, totals, strict=True)):
            rows.append(["" if k else lead, kind, *(figure(counts.figures(), c) for c in CUEING)])
    return table(["Data (wearers)", "Fitted on", *(LABELS[key] for key in CUEING)], rows)


def main(data: Path) -> None:
    model = load_model("stepcue-shank")
    sources = gather([data / name for name in SETS], "shank", None)
    scored = cross_validate(collect_trials(sources, model.method, model.request, jobs=0), jobs=0)
    rewrite(DOCS / "guides/personalize.md", "results-personal", {"personal": personal(scored)})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
