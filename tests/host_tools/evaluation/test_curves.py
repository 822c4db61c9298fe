import pytest

from stepcue.evaluation.curves import Curve, best_within, shifted, total
from stepcue.evaluation.folds import Scored
from stepcue.evaluation.thresholds import Budget
from support.made_up import TRIGGER, made_up_trial

# Four freezes of falling score. Between them lie a blip, a second blip, and a long false cue.
FREEZES = [(10, 14, 400), (30, 34, 200), (50, 54, 0), (70, 74, -200)]
FALSE = [(100, 101, 300), (120, 121, 100), (140, 170, -100)]


@pytest.mark.parametrize(
    ("budget", "caught"),
    [((0, 0.05), 1), ((20, 0.05), 2), ((40, 0.05), 3), ((60, 0.05), 3), ((60, 0.25), 4)],
)
def test_the_best_threshold_keeps_both_limits(budget, caught):
    trial = made_up_trial(FREEZES + FALSE, [freeze[:2] for freeze in FREEZES])
    curves = [Curve(trial, trial.trace.scores, TRIGGER)]
    counts = total(curves, best_within(curves, Budget(*budget)))
    assert len(counts.latencies_s) == caught and not Budget(*budget).exceeded_by(counts)


def test_the_search_goes_on_where_false_cues_fall_again():
    """At a lower threshold, the three blips run together into one cue."""
    blips = [(100, 106, 0), *((start, start + 1, 300) for start in (100, 102.5, 105))]
    trial = made_up_trial([(10, 14, -50), *blips], [(10, 14)])
    curves = [Curve(trial, trial.trace.scores, TRIGGER)]
    counts = total(curves, best_within(curves, Budget(20, 0.05)))
    assert (counts.recall, counts.false_cues) == (1, 1)


def test_a_folds_curve_keeps_its_timing_and_not_its_threshold():
    trial = made_up_trial([(10, 14, 100)], [(10, 14)])
    triggers = [shifted(TRIGGER, -300), shifted(TRIGGER, 300), {**TRIGGER, "confirm_s": 5}]
    curves = [Curve.from_zero(Scored(trial, trial.trace.scores, {"": t}), "") for t in triggers]
    assert [[c.at(level).recall for c in curves] for level in (100, 101)] == [[1, 1, 0], [0, 0, 0]]


def test_a_shift_keeps_the_timing_and_moves_a_pairs_fallback():
    trigger = {**TRIGGER, "evidence": 512, "alone": {"on": 30, "off": 10}}
    assert shifted(trigger, 5) == {**trigger, "on": 5, "off": -15, "alone": {"on": 35, "off": 15}}
