from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import stepcue
from stepcue.core import intervals
from stepcue.evaluation.curves import shifted
from stepcue.evaluation.thresholds import Budget
from stepcue.training.personalization import judge
from stepcue.training.verdict import visits
from support.made_up import TRIGGER, made_up_trial

BUDGET = Budget(20, 0.05)
WALK = (("stand", 2), ("walk", 25), ("turn", 4), ("walk", 20))
FREEZES = (
    ("stand", 2),
    ("walk", 20),
    ("shuffling", 6),
    ("walk", 15),
    ("trembling", 5),
    ("walk", 9),
)


def trials(script):
    return [stepcue.synthetic_recording(script[: len(script) - cut], 4) for cut in (0, 1)]


def walks():
    return [replace(walk, labels=None) for walk in trials(WALK)]


def misfit(shift, name="stepcue-shank"):
    model = stepcue.load_model(name)
    presets = {name: shifted(trigger, shift) for name, trigger in model.presets.items()}
    return replace(model, card={**model.card, "node": {**model.node, "presets": presets}})


def timing(model):
    return {
        name: {**trigger, "on": 0, "off": trigger["off"] - trigger["on"], "alone": None}
        for name, trigger in model.presets.items()
    }


@pytest.mark.parametrize("name", ["stepcue-shank", "stepcue-foot"])
def test_unlabelled_walking_quietens_a_model_that_cues_on_it(name, tmp_path):
    general = misfit(-1200, name)
    warnings = stepcue.personalize(walks(), tmp_path / "own", model=general).warnings
    own = stepcue.load_model(tmp_path / "own")
    report = own.card["personalization"]
    assert report["adapted"] and report["threshold_shift"] > 0
    assert "% in place of" in report["recall_cost"] and report["recall_cost"] in warnings
    assert own.code == general.code and timing(own) == timing(general)
    other = stepcue.synthetic_recording((("stand", 3), ("walk", 40)), 4)
    cued = [stepcue.replay(other, m, sensor=report["wear_on"]).outcomes() for m in (general, own)]
    assert cued[0]["percent_frozen"] > 50 and cued[1]["percent_frozen"] < 5


def test_a_pair_is_quietened_together_and_on_each_leg_alone():
    """One leg shuffles throughout, so alone it needs a higher threshold than the pair does."""
    walk, odd = (stepcue.synthetic_recording(((kind, 50),), 4) for kind in ("walk", "shuffling"))
    legs = {"shank_l": walk.sensors["shank_l"], "shank_r": odd.sensors["shank_r"]}
    both = replace(walk, sensors=legs, labels=np.zeros(walk.n_samples, np.int8))
    general = misfit(-1200, "stepcue-shanks")
    own = stepcue.personalize(both, model=general)
    report = own.card["personalization"]
    assert report["alone_shift"] > report["threshold_shift"] > 0
    assert timing(own) == timing(general) and report["wear_on"] == "both shanks"
    for worn in (both, replace(both, sensors={"shank_r": legs["shank_r"]})):
        cued = [stepcue.replay(worn, m).outcomes()["percent_frozen"] for m in (general, own)]
        assert cued[0] > 50 and cued[1] < 5


def test_a_pair_needs_both_legs():
    walk = stepcue.synthetic_recording((("walk", 4),))
    with pytest.raises(stepcue.InputError, match="Leave out --sensor"):
        stepcue.personalize(walk, model="stepcue-shanks", sensor="shank_l")
    one = replace(walk, sensors={"shank_l": walk.sensors["shank_l"]})
    with pytest.raises(stepcue.InputError, match="no recording has both"):
        stepcue.personalize(one, model="stepcue-shanks")


FAINT = [(start, start + 4, -100) for start in (20, 60, 100)]  # freezes under the threshold
MARKED = intervals.spans([burst[:2] for burst in FAINT])


def test_missed_freezes_lower_the_threshold_while_the_budget_has_room():
    verdict = judge([made_up_trial(FAINT, MARKED)] * 2, TRIGGER, BUDGET)
    assert verdict.gain and verdict.shift < -100
    assert (verdict.general.recall, verdict.personal.recall) == (0, 1)


@pytest.mark.parametrize("freezes", [MARKED[:0], MARKED[:1]])
def test_the_threshold_is_not_lowered_without_enough_freezes(freezes):
    verdict = judge([made_up_trial(FAINT[: len(freezes)], freezes)] * 2, TRIGGER, BUDGET)
    assert not verdict.gain and verdict.shift == 0


@pytest.mark.parametrize(
    "walking",
    [[(150, 190, -100)], [(start, start + 0.5, -100) for start in range(130, 200, 10)]],
    ids=["needless share", "false cues"],
)
def test_more_freezes_caught_outside_the_budget_are_no_gain(walking):
    given = [made_up_trial(FAINT, MARKED), made_up_trial(FAINT + walking, MARKED)]
    verdict = judge(given, TRIGGER, BUDGET)
    assert verdict.personal.recall > verdict.general.recall
    assert not verdict.gain and "broke the budget" in verdict.reason


def test_one_bad_visit_raises_the_threshold_and_the_verdict_says_that_it_is_unconfirmed():
    verdict = judge([made_up_trial([]), made_up_trial([(50, 90, 100)])], TRIGGER, BUDGET)
    assert verdict.gain and 100 < verdict.shift < 120 and "did not confirm" in verdict.reason


def test_one_false_cue_over_the_budget_is_taken_for_chance():
    blips = [(start, start + 0.5, 100) for start in (30, 60, 90)]
    found = [judge([made_up_trial(blips[:n])], TRIGGER, BUDGET) for n in (2, 3)]
    assert [verdict.gain for verdict in found] == [False, True] and "chance" in found[0].reason


def test_the_command_sets_a_personal_model_beside_the_general_one_at_equal_cost(cli, tmp_path):
    for name, recording in zip(("P01_a", "P02_a"), trials(FREEZES), strict=True):
        one_leg = replace(recording, sensors={"shank": recording.sensors["shank_l"]}, extras={})
        stepcue.readers.write_plain_csv(one_leg, tmp_path / "in" / f"{name}.csv")
    stepcue.save_model(misfit(-1200), tmp_path / "loud")
    command = ("personalize", tmp_path / "in", "--model", tmp_path / "loud", "--out")
    code, out, warnings = cli(*command, tmp_path / "own")
    assert code == 0 and "General, at equal cost" in out and "Raised the thresholds" in out
    assert "2 different people (P01, P02)" in warnings and "Synthetic data" in warnings
    found = stepcue.load_model(tmp_path / "own").card["personalization"]["held_out"]
    for cost in ("false_cues_per_hour", "needless_share"):
        assert found["general_at_equal_cost"][cost] <= found["personal"][cost]


def test_the_general_model_is_kept_where_it_keeps_the_budget():
    general = misfit(900)
    own = stepcue.personalize(walks(), model=general)
    assert not own.card["personalization"]["adapted"] and own.presets == general.presets
    assert not any("different people" in text or "budget" in text for text in own.warnings)


def test_the_leg_that_shows_the_freezes_is_advised():
    (frozen, _), plain = trials(FREEZES), stepcue.synthetic_recording((("walk", 57),), 4)
    legs = {"shank_l": plain.sensors["shank_l"], "shank_r": frozen.sensors["shank_r"]}
    own = stepcue.personalize(replace(frozen, sensors=legs))
    assert own.card["personalization"]["wear_on"] == "shank_r"


def test_too_little_walking_is_refused():
    with pytest.raises(stepcue.InputError, match="at least 45 s"):
        stepcue.personalize(stepcue.synthetic_recording((("stand", 40), ("walk", 10))))


def test_the_trials_of_one_visit_are_left_out_together():
    names = ("P1_visit_2_a", "P1_visit_2_b", "P1_visit_10_a")
    groups = visits([SimpleNamespace(name=name) for name in names])
    assert [[trial.name for trial in group] for group in groups] == [[*names[:2]], [names[2]]]
