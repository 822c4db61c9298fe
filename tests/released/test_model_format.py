import zlib
from pathlib import Path

import numpy as np
import pytest

import stepcue

MODEL = Path(__file__).with_name("43a1204") / "format_1"
DIGESTS = {
    "stepcue-shank": 3567625668,
    "stepcue-shank-acc": 1241946386,
    "stepcue-shank-gyr": 4215751877,
    "stepcue-foot": 3674489393,
}


def test_a_format_1_model_still_gives_its_scores():
    """The folder was trained on synthetic gait. Neither it nor these scores may ever change."""
    time = np.arange(104 * 16) / 104
    walking = 200 * np.sin(2 * np.pi * time) + 60 * np.cos(4 * np.pi * time)
    rate = np.where(time < 8, walking, 30 * np.sin(10 * np.pi * time))
    acc = np.outer(rate / 40, [1, 0, 0]) + np.array([0, 0, 9.81])
    shank = stepcue.Sensor(acc, np.outer(rate, [0, 1, 0]))
    recording = stepcue.Recording("tones", 104, len(time), {"shank": shank})
    trace = stepcue.replay(recording, MODEL).trace
    assert trace.scores[::16].tolist() == [-543, -838, -883, -891, -899, 209, 588, 673]
    assert trace.cues_s.tolist() == [[1026 / 104, 16]]


@pytest.mark.parametrize("name", DIGESTS)
def test_a_model_that_was_shipped_still_gives_its_scores(name):
    """The digests are of the scores and episodes that the release itself gave."""
    trace = stepcue.replay(
        stepcue.synthetic_recording(rate_hz=104), MODEL.parent / "models" / name
    ).trace
    assert zlib.crc32(trace.scores.tobytes() + trace.episodes_s.tobytes()) == DIGESTS[name]
