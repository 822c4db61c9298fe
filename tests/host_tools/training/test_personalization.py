from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import stepcue
from stepcue.core import intervals
from stepcue.export.readback import read_estimator
from stepcue.training.personalization import shifted, visits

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


def misfit(shift):
    model = stepcue.load_model("stepcue-shank")
    presets = {name: shifted(trigger, shift) for name, trigger in model.presets.items()}
    return replace(model, card={**model.card, "node": {**model.node, "presets": presets}})


def test_unlabelled_walking_quietens_a_model_that_cues_on_it(tmp_path):
    walks = [replace(walk, labels=None) for walk in trials(WALK)]
    stepcue.personalize(walks, tmp_path / "own", model=misfit(-900))
    own = stepcue.load_model(tmp_path / "own")
    report = own.card["personalization"]
    assert report["adapted"] and report["threshold_shift"] > 0
    assert "fewer freezes will be caught" in report["recall_cost"]
    other = stepcue.synthetic_recording((("stand", 3), ("walk", 40)), 4)
    cued = [
        stepcue.replay(other, m, sensor=report["wear_on"]).outcomes() for m in (misfit(-900), own)
    ]
    assert cued[0]["percent_frozen"] > 50 and cued[1]["percent_frozen"] < 5


def test_labelled_trials_wake_a_model_that_misses_this_wearer():
    report = stepcue.personalize(trials(FREEZES), model=misfit(900)).card["personalization"]
    general, personal = (report["held_out"][k]["episode_recall"] for k in ("general", "personal"))
    assert report["adapted"] and personal > general and "AUROC" in report["wear_on_reason"]


def test_the_general_model_is_kept_without_a_gain():
    general = stepcue.load_model("stepcue-shank")
    own = stepcue.personalize(trials(FREEZES), model=general)
    assert own.card["personalization"]["held_out"]["general"]["episode_recall"] == 1
    assert not own.card["personalization"]["adapted"] and own.presets == general.presets


def test_the_leg_that_shows_the_freezes_is_advised():
    (frozen, _), plain = trials(FREEZES), stepcue.synthetic_recording((("walk", 57),), 4)
    legs = {"shank_l": plain.sensors["shank_l"], "shank_r": frozen.sensors["shank_r"]}
    own = stepcue.personalize(replace(frozen, sensors=legs))
    assert own.card["personalization"]["wear_on"] == "shank_r"


def test_too_little_walking_is_refused():
    with pytest.raises(stepcue.InputError, match="at least 45 s"):
        stepcue.personalize(stepcue.synthetic_recording((("stand", 40), ("walk", 10))))


def test_a_higher_threshold_is_announced_with_its_cost():
    walks = [replace(walk, labels=None) for walk in trials(WALK)]
    assert "% in place of" in stepcue.personalize(walks, model=misfit(-900)).warnings[0]


def test_a_wearer_whose_freezes_the_model_cannot_see_gets_a_corrected_score(tmp_path):
    """These visits call the turns frozen, which no threshold on the general score can find."""

    def visit(number):
        walk = stepcue.synthetic_recording((("walk", 9 + number), ("turn", 6)) * 3, 4)
        turning = intervals.spans([(s.start_s, s.end_s) for s in walk.activities[1::2]])
        labels = intervals.contains(turning, np.arange(walk.n_samples) / walk.rate_hz)
        legs = {"shank": walk.sensors["shank_l"]}
        return replace(walk, name=f"visit_{number}", sensors=legs, labels=labels.astype(np.int8))

    stepcue.personalize([visit(k) for k in range(3)], tmp_path / "own")
    assert stepcue.load_model(tmp_path / "own").card["personalization"]["score_corrected"]
    general, own = (stepcue.replay(visit(3), m).outcomes() for m in (None, tmp_path / "own"))
    assert general["labelled"]["caught"] < own["labelled"]["caught"] == 3
    assert own["labelled"]["false_cues"] == 0


def test_the_trials_of_one_visit_are_left_out_together():
    names = ("P1_visit_2_a", "P1_visit_2_b", "P1_visit_10_a")
    groups = visits([SimpleNamespace(name=name) for name in names])
    assert [[trial.name for trial in group] for group in groups] == [[*names[:2]], [names[2]]]


@pytest.mark.parametrize("name", ["stepcue-shank", "bachlin"])
def test_weights_read_back_from_the_code_give_the_nodes_scores(name):
    played = stepcue.replay(trials(FREEZES)[1], name, features=True)
    estimator = read_estimator(played.model.code, played.trace.features.shape[1])
    assert estimator.decision_function(played.trace.features) == pytest.approx(
        played.scores, abs=0.003
    )
