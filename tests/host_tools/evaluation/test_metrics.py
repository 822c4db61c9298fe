import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import average_precision_score, roc_auc_score

from stepcue.core import intervals
from stepcue.core.intervals import spans
from stepcue.evaluation.icc import icc
from stepcue.evaluation.metrics import count_scores, ranking
from stepcue.evaluation.tally import tally

MASKS = st.lists(st.booleans(), min_size=30, max_size=30).map(np.array)


@given(st.integers(0, 10_000))
def test_ranking_matches_scikit_learn_with_ties_and_unscored_rows(seed):
    rng = np.random.default_rng(seed)
    labels = np.r_[0, 1, rng.integers(-1, 2, 60)].astype(np.int8)
    scores = rng.integers(-4, 4, len(labels)) + labels
    known = (labels[labels >= 0], scores[labels >= 0])
    expected = (roc_auc_score(*known), average_precision_score(*known))
    assert ranking(count_scores(labels, scores)) == pytest.approx(expected)


@given(MASKS, MASKS)
def test_span_arithmetic_matches_masks(a, b):
    first, second = intervals.runs(a, True), intervals.runs(b, True)
    assert np.array_equal(intervals.contains(first, np.arange(30.0)), a)
    assert np.array_equal(intervals.intersect(first, second), intervals.runs(a & b, True))
    shared = [b[int(start) : int(stop)].sum() for start, stop in first]
    assert intervals.overlap(first, second) == pytest.approx(shared)
    wide = np.convolve(a, np.ones(5)) > 0
    assert np.array_equal(intervals.widen(first, 2) + 2, intervals.runs(wide, True))


def test_cue_outcomes_of_a_worked_example():
    freezes = spans([[10, 14], [30, 30.5], [50, 55], [70, 72]])
    cues = spans([[9, 11], [15, 18], [31, 32], [40, 43], [51.5, 52], [53, 54], [105, 110]])
    counts = tally(cues, freezes, spans([0, 100]))
    assert (counts.episodes, counts.latencies_s, counts.false_cues) == (3, (0, 1.5), 1)
    assert counts.figures() == pytest.approx(
        {
            "episode_recall": 2 / 3,
            "latency_median_s": 0.75,
            "latency_p90_s": 1.35,
            "false_cues_per_hour": 3600 / 88.5,
            "needless_share": (2 + 3) / (100 - 11.5 - 16),
        }
    )


def test_a_cue_that_never_stops_is_exposed():
    counts = tally(spans([0, 100]), spans([10, 14]), spans([0, 100]))
    assert (counts.recall, counts.false_cues, counts.needless_share) == (1, 0, 1)


def test_icc_of_shrout_and_fleiss_table_2():
    table = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    assert icc(table) == pytest.approx((0.29, 0.019, 0.76), abs=0.002)
    assert np.isnan(icc([[1, 1], [1, 1]]).value)
