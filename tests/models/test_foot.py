"""The shipped foot models' cues, and the physical score's accuracy on real patients."""

from functools import cache

import numpy as np
import pytest

from scripts.rigs.mocap import to_frames
from stepcue import api
from stepcue_node.extractor import SWING
from stepcue_sim.replay import Span, run_firmware
from stepcue_sim.synthetic import generate
from support.lowered import cueing_model


@cache
def cued(name, *script):
    foot = generate(script, 1, 104).sensors["foot_r"]
    model = cueing_model(name)
    spans = [Span([to_frames(foot.acc, foot.gyr, 104)])]
    return run_firmware(model.node, spans, 104, model_code=model.code, settings={"timing": "phase"})


@pytest.mark.parametrize("name", ["dvorani", "stepcue-foot"])
@pytest.mark.parametrize("freeze", ["trembling", "shuffling", "festination"])
def test_a_freeze_is_cued_and_standing_ends_the_cue(name, freeze):
    cues = cued(name, ("stand", 2), ("walk", 10), (freeze, 8), ("stand", 15)).cues_s
    assert 11 < cues[0, 0] < (20 if freeze == "festination" else 17)  # which sets in slowly
    assert 19 < cues[-1, 1] < 25


def test_stopping_and_starting_give_no_cue():
    script = [("stand", 5), ("walk", 8), ("stop", 3), ("walk", 6), ("stop", 8), ("sit", 8)]
    trace = cued("stepcue-foot", *script, ("walk", 6), ("turn", 3), ("walk", 4), ("stand", 8))
    assert not len(trace.cues_s)
    assert not trace.armed[(trace.times_s > 25) & (trace.times_s < 38)].any()


def test_dvorani_cues_the_following_phases_for_a_set_time():
    trace = cued("dvorani", ("stand", 2), ("walk", 8), ("trembling", 4), ("walk", 10))
    trigger = cueing_model("dvorani").presets["balanced"]
    frozen_s = trace.times_s[trace.scores >= trigger["on"]]
    assert trace.cues_s.tolist() == [pytest.approx([frozen_s[0], frozen_s[-1] + 2], abs=0.011)]
    swings_s = trace.phase_times_s[trace.phases == SWING]
    following = swings_s[(swings_s > frozen_s[-1] + 0.35) & (swings_s < trace.cues_s[0, 1])]
    assert len(following)
    assert np.isin(following, trace.pulse_times_s).all()


def test_the_physical_score_on_the_stanford_feet(data):
    report = api.evaluate(
        [data / "stanford"], placement="foot", variant="physical", baseline=False, jobs=1
    ).report
    assert report["validation"] == "leave-one-person-out"
    assert report["datasets"]["stanford"]["people"] == 4
    assert report["datasets"]["stanford"]["per_person_auroc"] >= 0.80
