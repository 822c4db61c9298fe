from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stepcue.core import intervals
from stepcue.core.recording import UNSCORED
from stepcue.methods.pardoel.labels import (
    FOG,
    NO_FOG,
    PRE_FOG,
    TRANSITION,
    label_windows,
    window_labels,
)
from stepcue.methods.pardoel.validation import average, rates, scored_labels


def test_the_papers_figure_3():
    ends_s = 1 + 0.2 * np.arange(23)
    labels = label_windows(ends_s, intervals.spans([(3.1, 4.3)]))
    expected = [NO_FOG] * 6 + [PRE_FOG] * 5 + [TRANSITION] * 5 + [FOG] + [NO_FOG] * 6
    assert labels.tolist() == expected


@given(st.lists(st.integers(0, 150), unique=True, max_size=8))
def test_labels_follow_from_those_of_the_instants(edges):
    freezes = np.sort(edges)[: len(edges) // 2 * 2].astype(int).reshape(-1, 2)
    instants = np.full(160, NO_FOG)
    for start, _ in freezes:
        instants[max(0, start - 20) : start] = PRE_FOG
    for start, stop in freezes:
        instants[start:stop] = FOG
    ends = np.arange(10, 160, 2)
    kinds = [set(instants[end - 10 : end]) for end in ends]
    expected = [NO_FOG if NO_FOG in k else TRANSITION if len(k) == 2 else k.pop() for k in kinds]
    assert label_windows(ends / 10, freezes / 10).tolist() == expected


def test_windows_that_touch_unlabelled_time_are_left_out(collect):
    trial = collect("shank").trials[0]
    hidden = (trial.trace.times_s > 3) & (trial.trace.times_s < 5)
    labels = window_labels(replace(trial, labels=np.where(hidden, UNSCORED, trial.labels)))
    left_out = trial.trace.times_s[labels == UNSCORED]
    assert (left_out[0], left_out[-1]) == pytest.approx((3.19, 5.99))
    assert set(scored_labels(replace(trial, scored_s=intervals.spans([])))) == {UNSCORED}


def test_the_five_cases_give_the_papers_row_for_p01():
    found = rates(np.array([[3200, 521], [103, 114], [14, 152], [0, 7]]))
    expected = {"case_1": 70.0, "case_2": 52.5, "case_3": 69.5, "case_4": 91.6, "case_5": 100.0}
    assert {k: round(100 * v, 1) for k, v in found.items()} == expected | {"specificity": 86.0}


def test_the_mean_and_sd_are_those_of_the_papers_table_4():
    caught = [700, 706, 614, 932, 687, 821, 886]
    means = average([np.array([[1, 0], [0, 0], [0, 0], [1000 - n, n]]) for n in caught])
    assert means["case_1"] == pytest.approx({"mean": 0.764, "sd": 0.108, "people": 7}, abs=5e-4)
    assert means["case_2"]["people"] == 0
