"""`dvorani` behind the arming rules."""

from functools import cache

import numpy as np
import pytest

import stepcue
from scripts.rigs.mocap import HEALTHY, run, to_frames
from stepcue.core import intervals
from stepcue.methods.base import Request
from stepcue.methods.dvorani import METHOD, PUBLISHED
from stepcue.models import load_model
from stepcue_sim.replay import Span, run_firmware
from stepcue_sim.synthetic import LOOKALIKES, generate

EVERY_PHASE = "def score(features):\n    return 1\n"
TRIGGER = {"on": 0, "off": 0, "confirm_s": 0, "release_s": 2}


@cache
def frames(*script):
    foot = generate(script, 7, 104).sensors["foot_l"]
    return to_frames(foot.acc, foot.gyr, 104)


def mixed():
    return frames(("stand", 2), ("walk", 8), ("trembling", 5), ("jiggling", 14), ("walk", 5))


def test_it_gives_the_papers_decisions_at_any_block_size():
    published = run(mixed())
    armed, singly = (run(mixed(), extractor="dvorani_armed", block=size) for size in (64, 1))
    for name in ("features", "times_s", "steps_s", "step_values", "phase_times_s", "phases"):
        assert np.array_equal(getattr(armed, name), getattr(published, name))
    assert published.armed.all() and np.array_equal(armed.armed, singly.armed)


def test_it_is_armed_just_when_the_default_foot_model_is():
    ours = run(mixed(), extractor="dvorani_armed")
    theirs = run_firmware(load_model("stepcue-foot").node, [Span([mixed()])], 104, features=True)
    last_ticks = np.searchsorted(theirs.times_s, ours.times_s, side="right") - 1
    assert np.array_equal(ours.armed, theirs.armed[last_ticks])
    assert min(ours.armed.sum(), (~ours.armed).sum()) > 10


def test_only_the_papers_study_goes_without_the_rules():
    extractors = [
        method.firmware(Request("foot"), None).extractor for method in (METHOD, PUBLISHED)
    ]
    assert extractors == [load_model("dvorani").node["extractor"], "dvorani"]
    assert extractors[0] == "dvorani_armed"


@pytest.mark.parametrize("activity", ["jiggling", "rest_tremor"])
def test_no_classifier_can_cue_a_seated_wearer(activity):
    spans, seated_s = [Span([frames(("walk", 10), (activity, 30))])], np.array([[23.0, 40.0]])

    def cued_s(extractor):
        node = {"extractor": extractor, "options": {}, "presets": {"balanced": TRIGGER}}
        cues_s = run_firmware(node, spans, 104, model_code=EVERY_PHASE).cues_s
        return intervals.overlap(seated_s, cues_s).sum()

    assert cued_s("dvorani") > 5 and cued_s("dvorani_armed") == 0


@pytest.mark.parametrize("activity", LOOKALIKES)
def test_the_shipped_model_cues_no_lookalike(activity):
    model, spans = load_model("dvorani"), [Span([frames(("walk", 10), (activity, 30))])]
    assert not len(run_firmware(model.node, spans, 104, model_code=model.code).cues_s)


@pytest.mark.parametrize("name", HEALTHY)
def test_the_shipped_model_does_not_cue_a_healthy_walker(data, name):
    recording = stepcue.read(data / "foot-mocap" / f"{name}.csv")
    for foot in ("foot_l", "foot_r"):
        trace = stepcue.replay(recording, "dvorani", sensor=foot).trace
        assert trace.armed.sum() > 5 and not len(trace.cues_s)


def test_the_shipped_model_cues_real_freezes_that_it_was_trained_on(data):
    """No accuracy figure: it only shows that the silence above is not that of a dead model."""
    caught = 0
    for name in ("pt3_visit_12.1_tbc_walklr_0_trial_3", "pt6_visit_6_tbc_walklr_0_trial_3"):
        played = stepcue.replay(stepcue.read(data / "stanford" / f"{name}.xlsx"), "dvorani")
        caught += played.outcomes()["labelled"]["caught"]
    assert caught >= 1
