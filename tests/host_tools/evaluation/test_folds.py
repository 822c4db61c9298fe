import json
from dataclasses import replace

import numpy as np
import pytest

import stepcue
from stepcue.core.intervals import contains, spans
from stepcue.datasets import credit
from stepcue.evaluation.collect import collect_trials, read_labelled
from stepcue.evaluation.folds import Scored, cross_validate, fit_fold
from stepcue.evaluation.metrics import metrics, together
from stepcue.evaluation.tally import Tally, tally
from stepcue.evaluation.thresholds import Budget, choose_presets, make_trigger, tally_at
from stepcue.methods import get_method
from stepcue.methods.base import Request, Timing
from stepcue.methods.stepcue.signs import fit_rising
from stepcue.readers import write_plain_csv
from stepcue.training.fitting import export_checked

SCRIPT = (("stand", 2), ("walk", 15), ("shuffling", 7), ("walk", 9), ("turn", 4), ("walk", 5))


@pytest.fixture(scope="module")
def study():
    walks = [stepcue.synthetic_recording(SCRIPT, seed) for seed in range(3)]
    return collect_trials(walks, get_method("stepcue"), Request())


def test_a_persons_labels_sway_neither_their_scores_nor_their_thresholds(study):
    who = study.trials[0].person
    swapped = [
        replace(t, labels=1 - t.labels, freezes_s=t.freezes_s - 10, copies=())
        if t.person == who
        else t
        for t in study.trials
    ]
    before, after = cross_validate(study), cross_validate(replace(study, trials=swapped))
    assert [item.trial.sensor for item in before[:2]] == ["shank_l", "shank_r"]
    for a, b in zip(before, after, strict=True):
        unchanged = np.array_equal(a.scores, b.scores) and a.presets == b.presets
        assert unchanged == (a.trial.person == who)


def test_one_person_in_two_folders_stays_in_one_fold(study):
    walk = stepcue.synthetic_recording(SCRIPT)
    visits = [replace(walk, dataset=folder, person="P01") for folder in ("off", "on")]
    with pytest.raises(stepcue.InputError, match="all of P01"):
        cross_validate(collect_trials(visits, study.method, study.request))


def test_a_threshold_keeps_its_budget_and_a_larger_budget_lowers_it(study):
    rng = np.random.default_rng(0)
    scored = [(t, rng.integers(0, 1000, len(t.labels))) for t in study.trials]
    limits = {"none": Budget(0, 1), "some": Budget(200, 1), "brief": Budget(1e9, 0.1)}
    presets = choose_presets(scored, Timing(0.25, 0.5, 0), limits)
    assert presets["some"]["on"] < presets["none"]["on"]
    assert tally_at(scored, presets["none"]).false_cues == 0
    assert 0 < tally_at(scored, presets["some"]).false_cues_per_hour <= 200
    assert 0 < tally_at(scored, presets["brief"]).needless_share <= 0.1


def test_assumed_labels_do_not_flatter_the_figures(study):
    stand = replace(stepcue.synthetic_recording((("stand", 8),), 0), meta={"labels": "assumed"})
    extra = collect_trials([stand], study.method, study.request).trials
    figures = metrics(cross_validate(replace(study, trials=study.trials + extra)), 20)["synthetic"]
    assert figures["minutes"] == pytest.approx(3 * 42 / 60) and figures["episodes"] == 3
    low, high = figures["per_person_auroc_ci"]
    assert low <= figures["per_person_auroc"] <= high


def test_a_feature_that_falls_in_a_freeze_gets_no_weight():
    rng = np.random.default_rng(0)
    labels = rng.integers(0, 2, 500).astype(np.int8)
    rows = 100 * (rng.normal(size=(500, 2)) + np.outer(labels, [1, -1]))
    rising, falling = fit_rising(rows, labels, np.ones(500), 0.1).coef_[0]
    assert rising > 0 and falling == 0


@pytest.mark.parametrize(("folder", "least"), [("stanford", 0.8), ("daphnet", 0.94)])
def test_the_physical_score_on_people_left_out(data, folder, least):
    report = stepcue.evaluate(
        data / folder, variant="physical", baseline=folder == "daphnet"
    ).report
    auroc = report["datasets"][folder]["per_person_auroc"]
    assert auroc >= least
    if report["baseline"]:
        assert auroc > report["baseline"]["datasets"][folder]["per_person_auroc"] > 0.85


def test_a_copy_is_faster_or_slower_and_keeps_its_labels_and_its_person(study):
    trial = study.trials[0]
    faster, slower = trial.copies
    assert 1 / 1.22 <= len(faster.labels) / len(trial.labels) < 0.95
    assert 1.05 < len(slower.labels) / len(trial.labels) <= 1.23
    for copy in trial.copies:
        assert copy.person == trial.person
        assert copy.labels.mean() == pytest.approx(trial.labels.mean(), abs=0.01)


def test_no_one_data_set_may_spend_the_whole_budget():
    def counts(false_cues, episodes=5):
        return Tally(episodes, false_cues=false_cues, unfrozen_s=3600, clear_s=3600)

    budget = Budget(20, 0.05)
    assert not budget.exceeded_among([counts(30), counts(10), counts(3, episodes=0)])
    assert budget.exceeded_among([counts(31), counts(0)])
    assert budget.exceeded_among([counts(21), counts(21), counts(0, episodes=0)])
    assert budget.exceeded_among([counts(0), counts(4, episodes=0)])
    assert not budget.exceeded_among([counts(20, episodes=0)])


def test_recall_by_length_and_cues_that_were_already_on():
    freezes = spans([[10, 12], [20, 22], [30, 40], [50, 61], [70, 70.5]])
    found = tally(spans([[9, 11], [55, 56]]), freezes, spans([0, 100])).catches()
    assert list(found.values()) == [0.5, 0, 1, 0.5]


def test_the_counts_take_each_leg_and_only_the_sets_with_freezes(study):
    presets = {"balanced": make_trigger(1, Timing(0.25, 0.5, 0))}

    def cued(trial, cues_s, **changes):
        high = contains(spans(cues_s), trial.trace.times_s)
        trace = replace(trial.trace, armed=np.ones_like(high))
        return Scored(replace(trial, trace=trace, **changes), 2 * high.astype(np.int64), presets)

    left, right, other, _, control, _ = study.trials
    freezes, none = spans([[5, 7], [20, 32]]), spans([])
    scored = [
        cued(left, [[5, 7], [12, 14], [25, 27]], freezes_s=freezes),
        cued(right, [[25, 27]], freezes_s=freezes),
        cued(other, [[5, 7]], freezes_s=none),
        cued(control, [[5, 7]], freezes_s=none, dataset="controls"),
    ]
    assert together(scored)["balanced"]["counts"] == {
        "people": 2,
        "people_who_froze": 1,
        "recordings": 2,
        "trials": 3,
        "under_3s": {"episodes": 2, "caught": 1, "freezes": 1},
        "3_to_10s": {"episodes": 0, "caught": 0, "freezes": 0},
        "over_10s": {"episodes": 2, "caught": 2, "freezes": 1},
        "false_cues": 2,
        "unfrozen_minutes": pytest.approx((3 * 42 - 2 * 14) / 60, abs=0.02),
    }


def test_recordings_without_labels_can_be_given_as_free_of_freezing(cli, tmp_path):
    for seed in range(3):
        walk = stepcue.synthetic_recording(SCRIPT[: 4 if seed else 2], seed)
        legs = {"shank": walk.sensors["shank_l"]}
        folder = tmp_path / ("patients" if seed else "controls")
        folder.mkdir(exist_ok=True)
        labels = walk.labels if seed else None
        write_plain_csv(
            replace(walk, sensors=legs, labels=labels, dataset=""), folder / f"P{seed}.csv"
        )
    patients, controls = tmp_path / "patients", tmp_path / "controls"
    train = ["train", patients, "--out", tmp_path / "model", "--json", "-j1"]
    card = json.loads(cli(*train, "--freeze-free", controls)[1])
    assert card["training"]["controls"]["people"] == 1
    assert card["cross_validation"]["controls"]["presets"]["balanced"]["false_cues_per_hour"] == 0
    assert "--freeze-free" in cli("evaluate", controls)[2]
    code, _, error = cli("evaluate", patients, "--freeze-free", patients, "-j1")
    assert code == 2 and "labels mark a freeze" in error


def test_the_further_folders_are_part_of_their_data_sets(data):
    files = {
        "stanford-more/pt4_visit_9_tbc_walklr_0_trial_2": ("stanford", "pt4"),
        "daphnet-more/S07_R01": ("daphnet", "S07"),
        "stroke-treadmill/pp06_treadmill_1": ("stroke-treadmill", "pp06"),
    }
    for name, whose in files.items():
        recording = read_labelled(stepcue.read(data / f"{name}.csv.gz"))
        assert (recording.dataset, recording.person) == whose
        assert credit(recording.dataset)["doi"]


def test_the_network_earns_its_share_with_people_and_is_exported_as_fitted(study):
    assert fit_fold(study, study.trials).details["network_share"] == 0
    many = [replace(t, person=f"{t.person}-{k}") for k in range(4) for t in study.trials]
    fit = fit_fold(study, many)
    code, checks = export_checked(fit.estimator, study.firmware, study.trials[0].features)
    assert fit.details["network_share"] == 0.6 and "_UNITS" in code
    assert max(checks["mpy_bytes"].values()) < 16_000
