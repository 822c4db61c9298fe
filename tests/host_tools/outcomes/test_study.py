"""A study's statistics, against published examples and independent calculations."""

import math

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

from stepcue.core.errors import InputError
from stepcue.core.intervals import spans
from stepcue.outcomes.cohort import statistics
from stepcue.outcomes.cohort.design import Questions
from stepcue.outcomes.events.observation import Rating
from stepcue.outcomes.summary import summarize
from support.observations import observation, trial

# Student (1908): hours of sleep gained by ten patients under two drugs.
SLEEP = np.array(
    [
        [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0],
        [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4],
    ]
)


def rows(trials, table, outcome="frozen_percent", **asked):
    found = summarize(trials, Questions(**asked)).study.tables[table]
    return [row for row in found if row["outcome"] == outcome]


def pick(row, *keys):
    return [row[key] for key in keys]


def test_students_paired_example():
    result = statistics.paired(*SLEEP)
    expected = [1.58, 0.7001, 2.4599, 0.002833]
    assert pick(result, "difference", "low", "high", "p") == pytest.approx(expected, rel=1e-3)
    assert result["rank_p"] == pytest.approx(2 / 2**9)  # nine changes, all one way


def test_signed_ranks_with_ties_agree_with_scipy():
    change = np.array([1.0, -1, 2, 2, 0, 3, -2, 4])
    expected = stats.wilcoxon(change).pvalue
    assert statistics.paired(np.zeros(8), change)["rank_p"] == pytest.approx(expected)


def test_students_example_as_two_groups():
    result = statistics.between(*SLEEP)
    assert pick(result, "low", "high", "p") == pytest.approx([-0.2055, 3.3655, 0.07939], rel=1e-3)


def test_a_covariate_explains_a_difference_away():
    rng = np.random.default_rng(1)
    years = np.r_[rng.normal(6, 2, 20), rng.normal(12, 2, 20)]
    values = 2 * years + rng.normal(0, 1, 40)
    result = statistics.between(values[:20], values[20:], years)
    # Frisch and Waugh: take the covariate out of both sides, and regress what is left.
    group, rest = (
        v - np.polyval(np.polyfit(years, v, 1), years) for v in (np.arange(40) > 19, values)
    )
    r = np.corrcoef(group, rest)[0, 1]
    assert result["adjusted_difference"] == pytest.approx(group @ rest / (group @ group))
    assert result["adjusted_p"] == pytest.approx(
        2 * stats.t.sf(abs(r) * (37 / (1 - r * r)) ** 0.5, 37)
    )
    assert result["p"] < 1e-6 < 0.05 < result["adjusted_p"]


def test_a_paired_covariate_counts_only_where_it_changes():
    same = statistics.paired(*SLEEP, np.zeros(10))
    assert same["adjusted_p"] == pytest.approx(same["p"])
    dose = np.arange(10.0)
    line = stats.linregress(dose, SLEEP[1] - SLEEP[0])
    assert statistics.paired(*SLEEP, dose)["adjusted_difference"] == pytest.approx(line.intercept)


@pytest.mark.filterwarnings("error")
def test_data_without_spread_gives_no_p():
    zeros, ones = np.zeros(4), np.ones(4)
    assert math.isnan(statistics.paired(zeros, zeros)["p"])
    assert math.isnan(statistics.paired(zeros, ones)["p"])
    assert math.isnan(statistics.between(zeros, ones, np.ones(8))["adjusted_p"])
    assert math.isnan(statistics.between(zeros, ones, np.full(8, np.nan))["adjusted_p"])
    assert math.isnan(statistics.correlation(zeros, np.arange(4.0))["spearman_rho"])
    assert statistics.between(zeros, np.arange(4.0))["p"] > 0.05


def test_four_people_in_perfect_order_prove_little():
    result = statistics.correlation(np.arange(4.0), np.arange(4.0) ** 2)
    assert pick(result, "spearman_rho", "spearman_p") == pytest.approx([1, 2 / 24])


def test_auroc_and_the_coverage_of_its_interval():
    rng = np.random.default_rng(0)
    tied = rng.integers(0, 4, 30).astype(float)
    expected = roc_auc_score(np.arange(30) >= 12, tied)
    assert statistics.auroc(tied[:12], tied[12:])["auroc"] == pytest.approx(expected)
    truth = stats.norm.cdf(1.8 / np.sqrt(2))
    draws = [statistics.auroc(rng.normal(0, 1, 10), rng.normal(1.8, 1, 10)) for _ in range(500)]
    assert 0.93 < np.mean([draw["low"] <= truth <= draw["high"] for draw in draws]) < 0.995
    assert statistics.auroc(np.zeros(3), np.ones(3))["low"] < 0.6


def test_holm():
    corrected = statistics.holm([0.01, math.nan, 0.04, 0.03])
    assert corrected == pytest.approx([0.03, math.nan, 0.06, 0.06], nan_ok=True)


def test_conditions_are_paired_by_person_and_repeats_are_averaged():
    trials = [trial(f"P{i}", 10 + v, condition="off") for i, v in enumerate(SLEEP[0])]
    for shift in (-1, 1):
        trials += [
            trial(f"P{i}", 10 + SLEEP[1, i] + shift, condition="on") for i in range(9, -1, -1)
        ]
    trials.append(trial("left early", 90, condition="off"))
    (row,) = rows(trials, "paired")
    assert pick(row, "first", "second", "n") == ["off", "on", 10]
    assert row["p_holm"] == pytest.approx(0.002833, rel=1e-3)


def test_three_conditions_give_three_corrected_pairs():
    rng = np.random.default_rng(0)
    levels = {"off": 35, "60 Hz": 5, "140 Hz": 9}
    trials = [
        trial(p, m + rng.uniform(0, 9), condition=c) for p in "ABCDE" for c, m in levels.items()
    ]
    found = rows(trials, "paired")
    assert [row["second"] for row in found] == ["60 Hz", "140 Hz", "140 Hz"]
    assert min(row["p_holm"] for row in found) == pytest.approx(3 * min(row["p"] for row in found))


@pytest.fixture
def groups():
    members = {"Freezer": (30, 20, 5), "non-freezer": (10, 2, 1), "control": (0, 0.5)}
    return [
        trial(f"{group}{i}", frozen, group=group, fogq=f"{frozen / 2}".replace(".", ","), years=i)
        for group, values in members.items()
        for i, frozen in enumerate(values)
    ]


def test_groups_scores_and_freezers_are_found_in_the_manifest(groups):
    assert len(rows(groups, "between", covariate="YEARS")) == 3
    (row,) = rows(groups, "correlations", covariate="years")
    assert pick(row, "score", "n", "pearson_r") == ["fogq", 8, pytest.approx(1)]
    (row,) = rows(groups, "discrimination")
    assert pick(row, "n_freezers", "n_non_freezers", "auroc") == [3, 3, pytest.approx(8 / 9)]


@pytest.mark.parametrize("asked", [{"covariate": "age"}, {"scores": ["age"]}, {"freezers": "age"}])
def test_an_unknown_name_is_refused_with_the_choices(groups, asked):
    with pytest.raises(
        InputError, match=r"age: the study has no such .* Choose from: (fogq|Freezer)"
    ):
        summarize(groups, Questions(**asked))


def test_a_quiet_stand_does_not_dilute_a_persons_trials():
    (unit,) = summarize([trial("A", 40), trial("A", 0, labels="assumed")]).study.units
    assert unit.figures["frozen_percent"] == 40


def test_a_person_has_one_group():
    with pytest.raises(InputError, match="A is in two groups"):
        summarize([trial("A", 1, group="x"), trial("A", 1, group="y")])


def test_without_groups_the_raters_say_who_freezes():
    trials = [
        trial(*row[:2], rated_s=row[2])
        for row in [("A", 9, 5), ("B", 2, 4), ("C", 3, 0), ("D", 0, 0)]
    ]
    assert rows(trials, "discrimination")[0]["auroc"] == 0.75
    assert not rows(trials, "discrimination", "rated_frozen_percent")


def test_icc_is_taken_over_the_time_that_both_judged():
    # The first two judges of Shrout and Fleiss's (1979) table; the mean squares are by hand.
    first, second = np.array([9, 6, 8, 7, 10, 6]), np.array([2, 1, 4, 1, 5, 2])
    between, error = np.var(first + second, ddof=1) / 2, np.var(first - second, ddof=1) / 2
    judges = 3 * np.mean(first - second) ** 2
    expected = (between - error) / (between + error + (judges - error) / 3)
    trials = [
        observation(
            200,
            cell=(f"P{a}{b}",),
            setting="trial",
            episodes=[0, a, 150, 190],
            raters={
                name: Rating(spans([0, s]), spans([0, 100])) for name, s in (("x", a), ("y", b))
            },
        )
        for a, b in zip(first, second, strict=True)
    ]
    found = {(row["first"], row["second"]): row["icc"] for row in rows(trials, "agreement")}
    assert found == pytest.approx(
        {
            ("detector", "rater x"): 1,
            ("detector", "rater y"): expected,
            ("rater x", "rater y"): expected,
        }
    )
