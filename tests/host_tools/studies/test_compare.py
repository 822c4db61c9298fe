import json
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import precision_recall_curve, roc_auc_score, roc_curve

from stepcue import api
from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.core.synthetic import synthetic_recording
from stepcue.evaluation.folds import Scored
from stepcue.readers import write_plain_csv
from stepcue.replaying import replay
from stepcue.studies.compare import scoring, tables
from stepcue.studies.compare.page import write_comparison
from stepcue.studies.compare.run import compare

SCRIPT = (("walk", 14), ("shuffling", 7), ("walk", 8), ("trembling", 6), ("walk", 4))
NAME = "<img src=x>"


def person(seed, *sensors, name=""):
    recording = synthetic_recording(SCRIPT, seed, 104, name)
    return replace(recording, sensors={s: recording.sensors[s] for s in sensors}, extras={})


@pytest.fixture(scope="module")
def study():
    both = ("shank_l", "shank_r")
    return [person(0, *both, name=NAME), person(1, *both), person(2, "shank_l")]


@pytest.fixture(scope="module")
def report(study):
    unlabelled = replace(study[0], name="unlabelled", labels=None)
    return compare([*study, unlabelled], methods=["bachlin", "diep", "dvorani"])


@pytest.fixture(scope="module")
def trial(study):
    return replay(study[0], "bachlin").trial


def test_the_grid_holds_a_score_until_it_is_stale_and_never_across_a_gap(trial):
    known = intervals.spans([(0, 8), (8.5, 10)])
    trace = replace(trial.trace, times_s=np.array([1.0, 2.0, 7.5, 9.0]), spans_s=known)
    steps = replace(trial, trace=trace, scored_s=known, freezes_s=intervals.spans([(2, 6)]))
    grid = scoring.on_grid(Scored(steps, np.array([10, 20, 30, 40]), {}))
    none = scoring.NO_DECISION
    runs = ((none, 8), (10, 8), (20, 25), (none, 19), (30, 4), (none, 4), (40, 8))
    assert grid.scores.tolist() == [score for score, eighths in runs for _ in range(eighths)]
    assert grid.trial.labels.tolist() == [0] * 16 + [1] * 32 + [0] * 28


def test_a_method_that_never_decides_is_at_chance_on_the_grid(trial):
    silent = replace(trial, trace=replace(trial.trace, times_s=np.zeros(0)))
    grid = scoring.on_grid(Scored(silent, np.zeros(0, np.int64), {}))
    assert roc_auc_score(grid.trial.labels, grid.scores) == 0.5


def test_the_curves_are_those_of_scikit_learn(trial):
    rng = np.random.default_rng(0)
    labels = rng.integers(-1, 2, 5000).astype(np.int8)
    scores = np.rint(200 * (labels + rng.normal(size=5000))).astype(np.int64)
    ours = scoring.curves([Scored(replace(trial, labels=labels), scores, {})])
    truth, given = labels[labels >= 0], scores[labels >= 0]
    rate, recall, _ = roc_curve(truth, given, drop_intermediate=False)
    precision, found, _ = precision_recall_curve(truth, given)

    def points(x, y):
        return set(zip(x.round(9), y.round(9), strict=True))

    assert points(ours["false_positive_rate"], ours["recall"]) <= points(rate, recall)
    assert points(ours["recall"], ours["precision"]) <= points(found, precision)
    area = np.trapezoid(ours["recall"], ours["false_positive_rate"])
    assert area == pytest.approx(roc_auc_score(truth, given), abs=0.002)


def test_a_method_gets_the_figures_that_evaluate_gives_it(study, report):
    alone = api.evaluate(study, method="diep", baseline=False).report["datasets"]["synthetic"]
    row = report["datasets"]["synthetic"]["methods"][1]
    assert row["own"]["per_person_auroc"] == alone["per_person_auroc"]
    np.testing.assert_equal(
        {key: row["cueing"][key] for key in tables.CUEING},
        {key: alone["presets"]["balanced"][key] for key in tables.CUEING},
    )


def test_what_was_passed_over_is_named(report):
    dataset = report["datasets"]["synthetic"]
    kinds = [(row["name"], row["decides_per"]) for row in dataset["methods"]]
    assert kinds == [("bachlin", "window"), ("diep", "step")]
    assert tables.reasons(report) == ["dvorani (foot): no labelled recording has a foot sensor."]
    assert any("unlabelled has no freeze labels" in text for text in report["warnings"])


def test_a_method_that_ran_on_fewer_recordings_is_marked(study):
    dataset = compare(study, methods=["bachlin", "mancini"])["datasets"]["synthetic"]
    assert "mancini could use only 2 of the 3 recordings" in tables.cautions(dataset)[0]


def test_methods_are_read_off_their_curves_within_the_same_limits(report):
    for row in report["datasets"]["synthetic"]["methods"]:
        assert [tuple(p["limit"].values()) for p in row["equal_cost"]] == [(20, 0.05), (10, 0.05)]
        for point in row["equal_cost"]:
            within = [
                other["episode_recall"]
                for other in (point, *row["cueing"]["curve"])
                if all(other[cost] <= most for cost, most in point["limit"].items())
            ]
            assert point["episode_recall"] == within[0] == max(within) > 0
    counts = report["datasets"]["synthetic"]["methods"][0]["counts"]
    assert (counts["freezes"], counts["freezes_on_all_legs"]) == (6, 10)


def test_further_recordings_are_learned_from_if_they_suit_and_never_scored(study):
    """The second has no accelerometer, and the third is also among those that are scored."""
    other = replace(person(3, "shank_l"), dataset="other")
    unsuited = replace(person(4), sensors={"shank": replace(other.sensors["shank_l"], acc=None)})
    further = [other, replace(unsuited, dataset="gyroscopes"), study[0]]
    found = [compare(study[:2], methods=["stepcue-shanks"], train_on=x) for x in ((), further)]
    assert list(found[1]["datasets"]) == ["synthetic"]
    (plain,), (taught,) = (each["datasets"]["synthetic"]["methods"] for each in found)
    assert taught["training_people"] == {"other": 1, "synthetic": 2}
    assert taught["counts"] == plain["counts"]
    assert taught["own"]["pooled_auroc"] != plain["own"]["pooled_auroc"]


def test_the_pair_is_left_out_with_a_reason_where_one_shank_was_recorded(study):
    (reason,) = tables.reasons(compare(study[2:], methods=["stepcue-shanks", "bachlin"]))
    assert reason.startswith("stepcue-shanks (shank): it needs a sensor on each shank")


def test_a_name_stays_text_in_tables_and_plots(report, tmp_path):
    write_comparison(report, tmp_path / "page.html")
    text = (tmp_path / "page.html").read_text(encoding="utf-8").split("</main>")[0]
    assert "&lt;img src=x&gt;" in text
    assert "<img" not in text
    assert "\\u003cimg" not in text  # Plotly would take it for markup
    assert "Synthetic data" in text


def test_data_that_no_method_can_use_is_refused_with_each_reason(study):
    with pytest.raises(InputError, match="has no freeze labels"):
        compare([replace(study[0], labels=None)])
    with pytest.raises(InputError, match=r"(?s)no method can run.*diep: .*two people"):
        compare(study[:1], methods=["diep", "dvorani"])


def test_the_command_prints_a_table_or_json_and_writes_the_page(study, cli, tmp_path):
    for k, recording in enumerate(study[1:]):
        write_plain_csv(recording, tmp_path / "study" / f"p{k}.csv")
    page = tmp_path / "page.html"
    command = ("compare", tmp_path / "study", "--jobs", 1, "--report", page, "--method", "bachlin")
    code, out, _ = cli(*command, "--method", "dvorani")
    assert (code, page.exists()) == (0, True)
    assert "Left out: dvorani" in out
    code, printed, _ = cli(*command, "--model", "bachlin", "--json")
    fitted, fixed = json.loads(printed)["datasets"]["synthetic"]["methods"]
    assert fixed["validation"] == "fixed model"
    assert fixed["grid"]["pooled_auroc"] == pytest.approx(fitted["grid"]["pooled_auroc"], abs=0.01)
    assert f"{fitted['grid']['per_person_auroc']:.3f}" in out


@pytest.mark.parametrize("flags", [("--method", "nobody"), ("--report", "trial.csv")])
def test_bad_options_exit_2(flags, cli, tmp_path):
    code, _, err = cli("compare", tmp_path, *flags)
    assert code == 2
    assert flags[1] in err
