from dataclasses import replace

import pytest

import stepcue
from stepcue.training.personalization import shifted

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
