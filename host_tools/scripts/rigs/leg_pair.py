"""Two nodes' extractors, joined by a link that may be late, lossy or dead."""

import random
from array import array
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core.recording import Recording
from stepcue.methods import get_method
from stepcue.methods.request import make_request
from stepcue_node.extractor import DECISION, SHARE
from stepcue_node.pipeline import load_extractor
from stepcue_sim.chip import imu_sources, play

RATE_HZ = 104

Sent = tuple[int, "array[int]"]
Received = tuple[int, int, "array[int]"]


def frames_of(recording: Recording, name: str) -> NDArray[np.int16]:
    sensor = recording.sensors[name]
    sources = imu_sources(sensor.acc, sensor.gyr)
    return np.vstack(list(play(sources, recording.rate_hz, 0, recording.n_samples)))


def node_of(method: str, placement: str = "shank", **params: str) -> Mapping[str, Any]:
    unit = get_method(method)
    request = make_request(unit, placement, params=params)
    # These methods' firmware does not depend on the recording.
    return unit.firmware(request, None).node  # type: ignore[arg-type]


def run_alone(
    node: Mapping[str, Any], frames: NDArray[np.int16], inbox: Iterable[Received] = ()
) -> tuple[NDArray[Any], list[Sent]]:
    """Return the decisions (time, armed, features...) and the messages (sample, words) of a node.

    `inbox` holds (sample of arrival, age, words), in order of arrival.
    """
    extractor = load_extractor(dict(node), RATE_HZ)
    block = array("h", np.ascontiguousarray(frames, np.int16).tobytes())
    rows, sent, start = [], [], 0
    for arrival, age, words in [*inbox, (len(frames), 0, None)]:
        stop = min(arrival + 1, len(frames))
        while start < stop:
            start = extractor.feed(block, start, stop)
            if extractor.events & DECISION:
                rows.append([(start - 1) / RATE_HZ, extractor.armed, *extractor.features])
            if extractor.events & SHARE:
                sent.append((start - 1, array("h", extractor.outbox)))
        if words:
            extractor.receive(words, age)
    return np.array(rows), sent


def over_link(
    sent: Iterable[Sent],
    delay_s: float = 0.0,
    loss: float = 0.0,
    jitter: int = 0,
    until_s: float = np.inf,
) -> list[Received]:
    """Return the inbox that these messages make. Their age is off by up to `jitter` samples."""
    rng = random.Random(0)
    delay = round(delay_s * RATE_HZ)
    return [
        (at + delay, delay + rng.randint(-jitter, jitter), words)
        for at, words in sent
        if rng.random() >= loss and at < until_s * RATE_HZ
    ]
