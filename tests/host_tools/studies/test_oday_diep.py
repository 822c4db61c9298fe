import json
import math
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from stepcue import api
from stepcue.core.errors import InputError
from stepcue.core.synthetic import synthetic_recording
from stepcue.evaluation.collect import collect_trials
from stepcue.methods import get_method
from stepcue.methods.leg_steps.lasso import fit_lasso, person_folds
from stepcue.methods.offline import offline_trial
from stepcue.methods.request import make_request
from stepcue.models import load_model
from stepcue.readers import find_recordings, write_plain_csv
from stepcue.studies.oday_diep import diep_study, match_events, oday_study
from stepcue_sim.replay import load_scorer


def offline(name, recordings, **params):
    method = get_method(name)
    return collect_trials(recordings, method, make_request(method, params=params, offline=True))


def margin(model, **values):
    features = [values.get(feature.name, 7.0) for feature in model.firmware.features]
    return load_scorer(model.code)(features) / 256


@pytest.fixture
def few_penalties(monkeypatch):
    monkeypatch.setattr("stepcue.methods.leg_steps.lasso.PENALTIES", (0.1, 0.01))


def test_oday_published_is_the_papers_equation():
    values = {"arrhythmicity": 0.3, "relative_stride_time": 0.8, "swing_range_deg": 20}
    expected = 0.941 + 2.034 * 0.3 + 0.0931 * 0.8 - 0.0615 * 20 + 0.0003 * 90
    assert margin(load_model("oday-published"), asymmetry=90, **values) == pytest.approx(
        expected, abs=0.003
    )


def test_diep_published_is_the_papers_equation_on_the_cards_scale():
    model = load_model("diep-published")
    means, deviations = (model.card["details"][key] for key in ("means", "deviations"))
    z = {"arrhythmicity": 1, "swing_time_cv": -2, "swing_range_deg": 3, "peak_rate_deg_s": 4}
    values = {name: means[name] + z[name] * deviations[name] for name in z}
    expected = 0.017 + 1.076 - 2 * 0.894 - 3 * 0.06 - 4 * 0.006
    assert margin(model, **values) == pytest.approx(expected, abs=0.003)


def test_the_lasso_keeps_what_carries_over_to_other_people():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(900, 5)) * [100, 1, 1, 1, 1]
    labels = (rng.logistic(size=900) < rows[:, 0] / 50 - 2).astype(np.int8)
    pipeline, penalty = fit_lasso(rows, labels, person_folds(np.arange(900) % 3))
    weights = pipeline[-1].coef_[0]
    assert weights[0] > 1.4 and np.abs(weights[1:]).max() < 0.15
    # At the optimum, the mean log-loss has a slope of -penalty in a weight that is positive.
    residual = pipeline.predict_proba(rows)[:, 1] - labels
    assert residual @ pipeline[0].transform(rows)[:, 0] / 900 == pytest.approx(-penalty, rel=0.1)


@pytest.mark.parametrize(
    ("flagged_s", "matched"), [(13, False), (15, True), (23, True), (25, False)]
)
def test_an_event_is_matched_within_two_strides(walker, flagged_s, matched):
    times_s = np.arange(50.0)
    trial = offline_trial(walker, "shank_l", times_s, np.zeros((50, 0)), times_s > 0)
    assert trial.freezes_s[0].tolist() == [16, 22]
    legs = [(trial, np.full(50, -1.0)), (trial, np.where(times_s == flagged_s, 1.0, -1.0))]
    assert match_events(legs).tolist() == [matched, False]


def test_oday_study_never_fits_on_the_person_it_scores(people, few_penalties):
    data = offline("oday", people)
    result = oday_study(data)
    assert len(result["models"]) == 11
    assert result["models"]["swing_range_deg"]["per_person_auroc"] > 0.9
    first = data.trials[0].person
    flipped = [replace(t, labels=1 - t.labels) if t.person == first else t for t in data.trials]
    again = oday_study(replace(data, trials=flipped))
    assert again["lasso_folds"][first] == result["lasso_folds"][first]
    for name, figures in result["models"].items():
        auroc = again["models"][name]["auroc_by_person"][first]
        assert auroc == pytest.approx(1 - figures["auroc_by_person"][first])
    with pytest.raises(InputError, match="two people"):
        oday_study(offline("oday", people[:1]))


def test_diep_study_balances_splits_and_warns(people, few_penalties):
    steady = synthetic_recording([("walk", 12)], seed=9)
    data = offline("diep", [*people[:2], steady])
    result = diep_study(data)
    assert len(result["by_person"]) == 2
    for person, row in result["by_person"].items():
        labels = np.concatenate([t.labels for t in data.trials if t.person == person])
        each = np.bincount(labels).min()
        assert row["training_steps"] == 2 * math.floor(0.75 * each)
        assert row["training_steps"] + row["test_steps"] == 2 * each
        assert row["specific"]["auroc"] > 0.8 and row["unseen"]["auroc"] > 0.8
        assert any(person in text for text in result["warnings"]) == (each < 40)
    assert (
        "synthetic-9: too few steps (0 of the rarer class), so left out" in result["warnings"][-1]
    )
    with pytest.raises(InputError, match="nobody"):
        diep_study(offline("diep", [steady]))


def test_the_usual_step_comes_from_the_params_or_the_baseline_walk(walker, tmp_path):
    def peaks(recording, **params):
        return offline("oday", [recording], **params).trials[0].features[:, 0]

    assert peaks(walker, usual_peak_deg_s="100") == pytest.approx(
        offline("oday", [walker], usual_peak_deg_s="200").trials[0].features[:, 0] * 2
    )
    brisk = {n: replace(s, gyr=2 * s.gyr) for n, s in walker.sensors.items() if "shank" in n}
    write_plain_csv(replace(walker, sensors=brisk), tmp_path / "walk.csv")
    with_baseline = replace(walker, meta={"baseline": str(tmp_path / "walk.csv")})
    assert peaks(with_baseline) == pytest.approx(peaks(walker) / 2, rel=0.05)
    with pytest.raises(InputError, match="give a number"):
        peaks(walker, usual_stride_s="fast")


def test_the_commands_run_on_files(cli, people, tmp_path, few_penalties):
    study = tmp_path / "study"
    for k, person in enumerate(people[:2]):
        shanks = {name: person.sensors[name] for name in person.sensors_at("shank")}
        write_plain_csv(replace(person, sensors=shanks, extras={}), study / f"p{k}.csv")
    code, out, _ = cli("oday-study", study, "--causal", "-j", 1)
    assert code == 0 and "Events matched" in out and "causal" in out
    code, out, _ = cli("diep-study", study / "p0.csv", "-j", 1)
    assert code == 0 and "specific" in out
    code, out, _ = cli("mancini-episodes", study / "p0.csv", "--json")
    assert json.loads(out)["raters_classes"]["long"] == 2
    code, _, error = cli("mancini-episodes", study / "p0.csv", "--placement", "foot")
    assert code == 2 and "no foot sensor" in error


def test_a_model_of_one_person_with_few_steps_comes_with_a_warning(cli, tmp_path, micropython):
    brief = synthetic_recording([("walk", 10), ("shuffling", 3), ("walk", 5)])
    write_plain_csv(brief, tmp_path / "p.csv")
    code, _, error = cli("train", tmp_path / "p.csv", "--method", "diep", "--out", tmp_path / "m")
    assert code == 0 and "too few steps" in error


@pytest.fixture(scope="module")
def stanford(data):
    return [entry.read() for entry in find_recordings([data / "stanford"])]


def test_oday_published_on_the_stanford_patients(stanford):
    def pooled(offline):
        scored = api.evaluate(stanford, model="oday-published", offline=offline, baseline=False)
        labels = np.concatenate([item.trial.labels for item in scored.scored])
        assert len(labels) > 1500
        return roc_auc_score(labels, np.concatenate([item.scores for item in scored.scored]))

    as_published = pooled(True)
    assert as_published >= 0.85
    assert pooled(False) >= as_published - 0.03


def test_the_means_in_dieps_card_are_those_of_the_stanford_steps(stanford, data):
    details = load_model("diep-published").card["details"]
    method = get_method("diep")
    more = find_recordings([data / "stanford-more"])
    trials = collect_trials([*stanford, *more], method, make_request(method)).trials
    rows = np.vstack([trial.features for trial in trials])
    for name in details["coefficients"]:
        k = method.features.index(name)
        assert details["means"][name] == pytest.approx(rows[:, k].mean(), rel=0.01), name
        assert details["deviations"][name] == pytest.approx(rows[:, k].std(), rel=0.01), name
