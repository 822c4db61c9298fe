"""The accuracy figures of a data set, with bootstrap intervals over people."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core import intervals
from stepcue.evaluation.folds import Scored
from stepcue.evaluation.icc import icc_value
from stepcue.evaluation.tally import LEAST_EPISODE_S, LENGTHS_S, Tally, detect, tally
from stepcue.evaluation.thresholds import tally_at
from stepcue.methods.base import Trial

LEAST_CLASS_S = 5.0
RESAMPLES = 500


def ranking(counts: NDArray[np.float64]) -> tuple[float, float]:
    """Return AUROC and average precision from counts[label, score], with scores rising."""
    negative, positive = counts
    if not negative.sum() or not positive.sum():
        return math.nan, math.nan
    auroc = positive @ (np.cumsum(negative) - negative / 2) / (negative.sum() * positive.sum())
    hits, flagged = np.cumsum(positive[::-1]), np.cumsum((positive + negative)[::-1])
    precision = positive[::-1] @ (hits / np.maximum(flagged, 1)) / positive.sum()
    return float(auroc), float(precision)


def count_scores(
    labels: NDArray[np.int8], scores: NDArray[np.int64], levels: NDArray[np.int64] | None = None
) -> NDArray[np.float64]:
    """Return counts[label, score] over the sorted `levels`, by default those that occur."""
    levels = np.unique(scores) if levels is None else levels
    index = np.searchsorted(levels, scores)
    return np.array([np.bincount(index[labels == k], minlength=len(levels)) for k in (0, 1)], float)


@dataclass(frozen=True)
class _Person:
    counts: NDArray[np.float64]
    auroc: float  # NaN with under LEAST_CLASS_S of either class
    frozen_s: float
    unfrozen_s: float
    freezes: int
    tallies: dict[str, Tally]
    trials: dict[
        str, NDArray[np.float64]
    ]  # by preset: % frozen and episodes, labelled and detected


def _once(scored: Sequence[Scored]) -> list[Trial]:
    """Return one trial for each recording, since two legs share one set of labels."""
    return list({(s.trial.person, s.trial.name): s.trial for s in scored}.values())


def _person(scored: Sequence[Scored], levels: NDArray[np.int64]) -> _Person:
    counts = np.sum([count_scores(s.trial.labels, s.scores, levels) for s in scored], axis=0)
    once = _once(scored)
    frozen_s = sum(intervals.total(trial.freezes_s) for trial in once)
    unfrozen_s = sum(intervals.total(trial.scored_s) for trial in once) - frozen_s
    tallies, trials = {}, {}
    for preset in scored[0].presets:
        parts, rows = [], []
        for s in scored:
            freezes, known = s.trial.freezes_s, s.trial.scored_s
            cues = detect(s.trial.trace, s.scores, s.presets[preset])
            parts.append(tally(cues, freezes, known))
            cued = intervals.overlap(cues, known)
            percent = 100 / intervals.total(known)
            times = [percent * intervals.total(freezes), percent * cued.sum()]
            rows.append([*times, len(freezes), np.count_nonzero(cued)])
        tallies[preset], trials[preset] = Tally.sum(parts), np.array(rows)
    auroc = ranking(counts)[0] if min(frozen_s, unfrozen_s) >= LEAST_CLASS_S else math.nan
    to_catch = count_freezes(scored)["all"]["freezes"]
    return _Person(counts, auroc, frozen_s, unfrozen_s, to_catch, tallies, trials)


def _figures(people: Sequence[_Person]) -> dict[tuple[str, str], float]:
    """Return every figure, keyed by its preset (empty for none) and its name."""
    aurocs = [person.auroc for person in people if not math.isnan(person.auroc)]
    pooled, precision = ranking(np.sum([person.counts for person in people], axis=0))
    figures = {
        ("", "per_person_auroc"): float(np.mean(aurocs)) if aurocs else math.nan,
        ("", "pooled_auroc"): pooled,
        ("", "average_precision"): precision,
    }
    for preset in people[0].tallies:
        trials = np.concatenate([person.trials[preset] for person in people])
        counts = Tally.sum(person.tallies[preset] for person in people)
        cueing = counts.figures() | counts.catches()
        cueing["icc_percent_frozen"] = icc_value(trials[:, :2])
        cueing["icc_episode_count"] = icc_value(trials[:, 2:])
        figures.update({(preset, name): value for name, value in cueing.items()})
    return figures


def _interval(values: list[float]) -> list[float]:
    defined = [value for value in values if not math.isnan(value)]
    return [float(edge) for edge in np.percentile(defined or [math.nan], [2.5, 97.5])]


def count_freezes(scored: Sequence[Scored]) -> dict[str, dict[str, int]]:
    """Return the freezes behind each recall, each counted once, and the people who had them."""
    once = _once(scored)
    lengths = [(t.person, stop - start) for t in once for start, stop in t.freezes_s.tolist()]
    counts = {}
    for name, (low, high) in {"all": (0.0, math.inf), **LENGTHS_S}.items():
        who = [p for p, s in lengths if max(low, LEAST_EPISODE_S - 1e-9) <= s < high]
        counts[name] = {"freezes": len(who), "people": len(set(who))}
    return counts


def dataset_metrics(scored: Sequence[Scored], resamples: int = RESAMPLES) -> dict[str, Any]:
    """Return one data set's figures. Each `NAME` has its 95 % interval in `NAME_ci`."""
    levels = np.unique(np.concatenate([s.scores for s in scored]))
    names = sorted({s.trial.person for s in scored})
    people = [_person([s for s in scored if s.trial.person == name], levels) for name in names]
    size = (resamples if len(people) > 1 else 0, len(people))
    draws = np.random.default_rng(0).integers(len(people), size=size)
    again = [_figures([people[i] for i in draw]) for draw in draws]
    once = _once(scored)
    result: dict[str, Any] = {
        "people": len(people),
        "people_with_both_classes": sum(not math.isnan(person.auroc) for person in people),
        "recordings": len(once),
        "minutes": sum(intervals.total(trial.scored_s) for trial in once) / 60,
        "episodes": sum(len(trial.freezes_s) for trial in once),
        "trials": len(scored),
        "unfrozen_minutes": sum(person.unfrozen_s for person in people) / 60,
        "recalled_of": count_freezes(scored),
    }
    presets: dict[str, dict[str, Any]] = {preset: {} for preset in people[0].tallies}
    for (preset, name), value in _figures(people).items():
        place = presets[preset] if preset else result
        place[name] = value
        place[f"{name}_ci"] = _interval([figures[preset, name] for figures in again])
    result["presets"] = presets
    result["by_person"] = {
        name: {
            "auroc": person.auroc,
            "frozen_s": person.frozen_s,
            "freezes": person.freezes,
            "presets": {preset: counts.figures() for preset, counts in person.tallies.items()},
        }
        for name, person in zip(names, people, strict=True)
    }
    return result


def by_dataset(scored: Sequence[Scored]) -> dict[str, list[Scored]]:
    """Group the trials that count in accuracy figures by their data set."""
    groups: dict[str, list[Scored]] = {}
    for item in scored:
        if len(item.trial.scored_s):
            groups.setdefault(item.trial.dataset, []).append(item)
    return dict(sorted(groups.items()))


def metrics(scored: Sequence[Scored], resamples: int = RESAMPLES) -> dict[str, dict[str, Any]]:
    """Return the figures of each data set."""
    return {name: dataset_metrics(group, resamples) for name, group in by_dataset(scored).items()}


def together(scored: Sequence[Scored]) -> dict[str, dict[str, Any]]:
    """Return each preset's figures over all the data sets in which people freeze.

    `counts` holds what the shares and rates are made of. In it each leg counts as a trial, and so
    does each leg's view of a freeze as an episode; `freezes` counts each freeze once.
    """
    groups = [g for g in by_dataset(scored).values() if any(len(s.trial.freezes_s) for s in g)]
    items = [item for group in groups for item in group]
    once = count_freezes(items)
    figures: dict[str, dict[str, Any]] = {}
    for preset in scored[0].presets if groups else ():
        found = Tally.sum(tally_at([(s.trial, s.scores)], s.presets[preset]) for s in items)
        counts = {
            "people": len({s.trial.person for s in items}),
            "people_who_froze": len({s.trial.person for s in items if len(s.trial.freezes_s)}),
            "recordings": len(_once(items)),
            "trials": len(items),
            **{k: {**v, "freezes": once[k]["freezes"]} for k, v in found.by_length().items()},
            "false_cues": found.false_cues,
            "unfrozen_minutes": found.unfrozen_s / 60,
        }
        figures[preset] = {**found.figures(), **found.catches(), "counts": counts}
    return figures
