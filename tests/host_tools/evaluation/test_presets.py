"""Choosing the timing and a pair's thresholds, and the recipe as shipped on people left out."""

from dataclasses import replace

import numpy as np
import pytest

import stepcue
from stepcue.core.intervals import contains, spans
from stepcue.evaluation.collect import collect_trials
from stepcue.evaluation.folds import Scored, fit_fold, fit_presets
from stepcue.evaluation.metrics import dataset_metrics
from stepcue.evaluation.pairs import join_legs
from stepcue.evaluation.presets import choose_timing, settle_presets
from stepcue.evaluation.text import basis
from stepcue.evaluation.thresholds import BUDGETS, Budget, tally_at
from stepcue.methods import get_method
from stepcue.methods.base import Request, Timing
from stepcue.training.fitting import describe_data

PLAIN = Timing(0.125, 0.5, 0.5)
SUMMING = replace(PLAIN, evidence=4)
FREEZES = spans([[10, 14], [30, 42]])


@pytest.fixture(scope="module")
def legs():
    walk = stepcue.synthetic_recording((("walk", 60),))
    request = Request(variant="physical")
    trials = collect_trials([walk], get_method("stepcue-shanks"), request).trials
    labels = contains(FREEZES, trials[0].trace.times_s).astype(np.int8)
    armed = np.ones(len(labels), bool)
    return [
        replace(t, freezes_s=FREEZES, labels=labels, trace=replace(t.trace, armed=armed))
        for t in trials
    ]


def scored(trial, strong_s, weak_s=()):
    strong, weak = (contains(spans(s), trial.trace.times_s) for s in (strong_s, weak_s))
    return trial, 900 * strong.astype(np.int64) + 200 * weak


def test_waiting_is_chosen_where_it_spares_false_cues_and_not_where_it_loses_freezes(legs):
    blips = [[20, 20.3], [50, 50.3]]
    loose = Budget(500, 0.2)
    clear = scored(legs[0], FREEZES, blips)
    faint = scored(legs[0], FREEZES[1:], [[10, 10.3], *blips])
    assert choose_timing([clear], [PLAIN, SUMMING], loose) == SUMMING
    assert choose_timing([faint], [PLAIN, SUMMING], loose) == PLAIN
    assert choose_timing([clear], [PLAIN, replace(PLAIN, evidence=24)], loose) == PLAIN  # too late


def test_a_pair_costs_no_more_than_one_leg_and_falls_back_on_its_thresholds(legs):
    rng = np.random.default_rng(0)
    both = [
        (t, 200 * t.labels.astype(np.int64) + rng.integers(0, 400, len(t.labels))) for t in legs
    ]
    limits = {"balanced": Budget(200, 0.1)}
    one, pair = (settle_presets(both, [PLAIN], limits, pair)["balanced"] for pair in (False, True))
    assert pair["alone"] == {"on": one["on"], "off": one["off"]} and pair["on"] < one["on"]
    alone, joined = tally_at(both, one), tally_at(join_legs(both), pair)
    assert joined.false_cues <= alone.false_cues and joined.needless_s <= alone.needless_s
    assert alone.needless_s > 0 and joined.recall == 1


def test_a_pair_cannot_be_trained_on_one_leg_and_runs_alone_on_it():
    walk = stepcue.synthetic_recording((("walk", 12), ("trembling", 6), ("stand", 4)))
    one_leg = replace(walk, sensors={"shank_l": walk.sensors["shank_l"]})
    with pytest.raises(stepcue.InputError, match="no recording has both"):
        stepcue.train([one_leg], method="stepcue-shanks", variant="physical")
    alone, single = (stepcue.replay(one_leg, name) for name in ("stepcue-shanks", "stepcue-shank"))
    assert len(single.trace.cues_s) and np.array_equal(alone.trace.cues_s, single.trace.cues_s)
    assert alone.threshold == single.threshold and "no second shank" in alone.warnings[0]
    assert stepcue.replay(walk, "stepcue-shanks").paired_share > 0.99


def test_a_freeze_seen_on_both_legs_is_one_freeze_in_a_figures_count(legs):
    presets = stepcue.load_model("stepcue-shank").presets
    found = dataset_metrics([Scored(*scored(leg, FREEZES), presets) for leg in legs], 0)
    assert basis(found, "episode_recall") == "2 freezes of 1 person"
    assert basis(found, "recall_over_10s") == "1 freeze of 1 person"
    assert basis(found, "recall_under_3s") == "0 freezes of 0 people"


def test_a_card_names_the_people_of_public_sets_only(legs):
    trials = [replace(legs[0], dataset=name, person="SUB01") for name in ("turning", "clinic")]
    described = describe_data(trials)
    assert described["turning"]["names"] == ["SUB01"] and "names" not in described["clinic"]


def test_unseen_leaves_out_those_whom_a_model_was_trained_on():
    walk = stepcue.synthetic_recording((("walk", 8), ("trembling", 6)))
    old, new = (replace(walk, dataset="turning", person=p, name=p) for p in ("SUB01", "SUB03"))
    options = {"model": "stepcue-shank", "baseline": False}
    assert "1 of the 2 people" in stepcue.evaluate([old, new], **options).report["warnings"][0]
    report = stepcue.evaluate([old, new], unseen=True, **options).report
    assert list(report["datasets"]["turning"]["by_person"]) == ["SUB03"]
    assert report["warnings"] == ["--unseen left out 1 person whom stepcue-shank was trained on."]
    with pytest.raises(stepcue.InputError, match="all of these people"):
        stepcue.evaluate([old], unseen=True, **options)


def test_the_shipped_recipe_on_people_left_out(data):
    """A small study of its own, so the floors lie under the figures of the whole one."""
    turning = sorted((data / "turning").glob("SUB*_1.txt"))
    stanford = sorted((data / "stanford-more").glob("*.csv.gz"))
    stroke = sorted((data / "stroke-treadmill").glob("*.csv.gz"))
    method = get_method("stepcue-shanks")

    def trials(paths, **options):
        return collect_trials([*map(stepcue.read, paths)], method, Request(), **options)

    theirs = [path for path in stanford if path.name < "pt4"]
    known = trials([*turning[::3], *theirs[::4], stroke[0]])
    fit = fit_fold(known, known.trials)
    pair = fit_presets(known, known.trials, fit, {"balanced": BUDGETS["balanced"]})["balanced"]
    assert fit.details["network_share"] == 0.6

    others = [*turning[1::3], *[path for path in stanford if path not in theirs][::3]]
    # Any model gives the features, and spares the copies that only training needs.
    new = trials(others, model=stepcue.load_model("stepcue-shank")).trials
    assert not {t.person for t in new} & {t.person for t in known.trials}
    legs = [(trial, fit.scores(trial.features)) for trial in new]

    def figures(pairs, trigger):
        found = dataset_metrics([Scored(*each, {"": trigger}) for each in pairs], resamples=0)
        return {**found, **found["presets"][""]}

    alone = pair | pair["alone"]
    one = figures(legs, alone)
    assert one["per_person_auroc"] > 0.72 and one["episode_recall"] > 0.18
    assert one["false_cues_per_hour"] < 35 and one["needless_share"] < 0.05
    each_leg = figures([leg for leg in legs if leg[0].paired], alone)["per_person_auroc"]
    assert figures(join_legs(legs), pair)["per_person_auroc"] > each_leg + 0.01
