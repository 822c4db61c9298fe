"""Ranking, the nine classifiers and the study, on synthetic people."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stepcue import export
from stepcue.core.errors import InputError
from stepcue.core.synthetic import synthetic_recording
from stepcue.evaluation.collect import collect_trials
from stepcue.methods.base import Request
from stepcue.methods.dvorani import METHOD
from stepcue.methods.dvorani.phases import labelled_rows, phase_labels, shifted
from stepcue.methods.dvorani.ranking import importance, select
from stepcue.methods.stepcue.foot import METHOD as DEFAULT
from stepcue.readers import write_plain_csv
from stepcue.studies.dvorani.figures import Phases, paired_tests, summarise

SCRIPT = (("stand", 1), ("walk", 8), ("shuffling", 5), ("walk", 5), ("festination", 4), ("walk", 4))


@pytest.fixture(scope="module")
def people():
    recordings = [synthetic_recording(SCRIPT, seed, 104) for seed in range(3)]
    feet = ("foot_l", "foot_r")
    return [replace(r, sensors={n: r.sensors[n] for n in feet}, extras={}) for r in recordings]


@pytest.fixture(scope="module")
def trials(people):
    return collect_trials(people, METHOD, Request("foot"))


def test_importance_is_the_chi_square_tests():
    flag = np.repeat([0.0, 0, 1, 1], [30, 10, 15, 45])
    labels = np.repeat([0, 1, 0, 1], [30, 10, 15, 45])
    statistic = 100 * (30 * 45 - 10 * 15) ** 2 / (40 * 60 * 45 * 55)
    assert importance(flag, labels) == pytest.approx(-np.log10(stats.chi2.sf(statistic, 1)))
    assert importance(np.zeros(100), labels) == 0
    many = np.repeat([0, 1], 5000)
    assert importance(many.astype(float), many) == pytest.approx(10000 / 2 / np.log(10), rel=0.01)


def test_selection_keeps_the_best_that_are_significant():
    ranking = {4: 30.0, 1: 9.0, 7: 1.4, 2: 1.2}
    assert select(ranking, 10) == [1, 4, 7]
    assert select(ranking, 2) == [1, 4]
    assert select({3: 0.5, 0: 0.1}, 5) == [3]


def test_a_phase_takes_the_label_at_its_end(trials):
    trial = trials.trials[0]
    end_s, decided_s = trial.trace.steps_s[3, 1], trial.trace.times_s[3]
    assert end_s < decided_s - 0.05
    brief = replace(trial, freezes_s=np.array([[end_s - 0.01, end_s + 0.01]]))
    assert np.flatnonzero(phase_labels(brief)).tolist() == [3]
    rows, labels, _ = labelled_rows([brief], ahead=1)
    assert np.array_equal(rows[labels == 1], trial.features[2:3])


def test_nothing_is_predicted_across_a_gap(trials):
    trial = trials.trials[0]
    cut_s = trial.trace.times_s[2] + 0.1
    broken = replace(trial, trace=replace(trial.trace, spans_s=np.array([[0, cut_s], [cut_s, 99]])))
    assert np.flatnonzero(shifted(broken, phase_labels(broken), 1) < 0).tolist() == [
        2,
        len(trial.labels) - 1,
    ]


@pytest.mark.parametrize("variant", METHOD.variants)
def test_every_classifier_exports_and_agrees(trials, variant, micropython):
    request = Request("foot", variant=variant, params={"kernels": "20"})
    fit = METHOD.fit_for_board(trials.trials, trials.firmware, request)
    phases = {column // 10 for column in fit.columns}
    assert len(phases) == (3 if "history" in variant else 2 if "predict" in variant else 1)
    assert len(fit.columns) <= len(phases) * (5 if "svm5" in variant else 10)
    assert fit.firmware.options["columns"] == fit.columns
    rows = fit.select(labelled_rows(trials.trials, 0)[0])
    code = export.generate(fit.estimator, fit.firmware.features, integer=True)
    export.check(code, fit.estimator, rows, integer=True)  # raises unless they agree
    if "svm" in variant:
        assert len(fit.estimator[-1].centres) == 20 < fit.details["support_vectors"]
        whole = METHOD.fit(trials.trials, trials.firmware, request).estimator
        margins = [model.decision_function(rows) for model in (fit.estimator, whole)]
        assert np.corrcoef(*margins)[0, 1] > 0.85


@pytest.mark.parametrize("variant", ["svm10-predict", "adaboost-predict"])
def test_tuning_is_repeatable_and_searches(trials, variant):
    request = Request("foot", variant=variant, tune=True, params={"attempts": "3"})
    first, second, paper = (
        METHOD.fit(trials.trials, trials.firmware, r).details["hyperparameters"]
        for r in (request, request, replace(request, tune=False))
    )
    assert first == second != paper
    assert first.keys() == paper.keys()


@pytest.mark.parametrize(("method", "variant"), [(METHOD, ""), (DEFAULT, "physical")])
def test_akinesia_alone_cannot_be_trained_on(method, variant):
    recording = synthetic_recording((("stand", 1), ("walk", 6), ("stand", 6), ("akinesia", 3)))
    data = collect_trials([recording], method, Request("foot", variant=variant))
    with pytest.raises(InputError, match=r"[Aa]dd "):
        method.fit(data.trials, data.firmware, data.request)


def person(margins):
    labels = np.array([0, 0, 1, 1] * 2, np.int8)
    margins = np.array(margins, float)
    return Phases(labels, margins, -margins, np.repeat(["foot_l", "foot_r"], 4), np.arange(8) == 2)


def test_figures_by_hand():
    figures = summarise(
        {"a": person([-1, -2, 1, 2, 3, -1, -3, 4]), "b": person([-1, -1, 1, 1] * 2)}
    )
    a = figures["by_person"]["a"]
    assert (a["specificity"], a["sensitivity"], a["auroc"]) == (0.75, 0.75, 10 / 16)
    assert (a["best_foot"], a["feet"]["foot_r"]["auroc"]) == ("foot_l", 0.5)
    assert figures["both_feet"]["auroc"] == 13 / 16
    assert figures["on_board"]["auroc"] == 3 / 16
    assert figures["by_foot"]["foot_r"]["auroc"] == 0.75
    assert figures["best_foot_after_the_fact"]["auroc"] == 1
    assert (figures["transitions"]["frozen"], figures["transitions"]["sensitivity"]) == (2, 1)


def test_paired_tests_leave_out_people_without_an_auroc():
    aurocs = {"x": [0.9, 0.8, 0.7, np.nan], "y": [0.7, 0.75, 0.6, np.nan]}
    aurocs["z"] = aurocs["x"]
    classifiers = {
        name: {"by_person": {i: {"auroc": value} for i, value in enumerate(values)}}
        for name, values in aurocs.items()
    }
    xy, xz, _ = paired_tests(classifiers)
    assert xy["p"] == pytest.approx(stats.ttest_rel(aurocs["x"][:3], aurocs["y"][:3]).pvalue)
    assert xy["p_holm"] == pytest.approx(2 * xy["p"])
    assert np.isnan(xz["p"])


@pytest.fixture(scope="module")
def folder(people, tmp_path_factory):
    """Two raters, of whom the second marks only the first freeze."""
    folder = tmp_path_factory.mktemp("feet")
    lines = ["file,person"]
    for i, recording in enumerate(people):
        second = np.where(np.arange(recording.n_samples) < 16 * 104, recording.labels, 0)
        raters = {"one": recording.labels, "two": second.astype(np.int8)}
        write_plain_csv(replace(recording, raters=raters), folder / f"p{i}.csv")
        lines.append(f"p{i}.csv,p{i}")
    (folder / "manifest.csv").write_text("\n".join(lines))
    return folder


def test_the_study_with_two_raters(cli, folder):
    command = ("dvorani-study", folder / "manifest.csv", "--variant", "svm5", "-j", 1)
    code, out, _ = cli(*command, "--variant", "svm10-predict", "--json")
    study = json.loads(out)
    assert (code, study["people"], len(study["paired_tests"])) == (0, 3, 1)
    assert study["classifiers"]["svm5"]["both_feet"]["auroc"] > 0.9
    transitions = study["classifiers"]["svm10-predict"]["transitions"]
    assert transitions["frozen"] == transitions["normal"] == 12  # 2 freezes, 2 feet, 3 people
    raters = study["rater_agreement"].values()
    assert sum(row["any"] for row in raters) == study["frozen_phases"]
    assert all(0.3 < row["agreement"] < 0.8 for row in raters)

    code, out, _ = cli(*command, "--combine", "and")
    assert code == 0
    assert f"{sum(row['all'] for row in raters)} frozen; above" in out
    assert "chosen after the fact" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "two people or more"),
        (("--variant", "svm7"), "Choose from"),
        (("--param", "hold_s=nan"), "hold_s must be a number"),
        (("--param", "limits=rest:1"), "Choose from rest_acc_m_s2"),
        (("--param", "limits=rest_s:soon"), "rest_s must be above 0"),
    ],
)
def test_the_study_refuses(cli, folder, arguments, message):
    code, _, error = cli("dvorani-study", folder / "p0.csv", "-j", 1, *arguments)
    assert code == 2
    assert message in error
