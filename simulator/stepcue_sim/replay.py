"""Running the firmware over frames, on MicroPython or CPython."""

import json
import random
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stepcue_node import pipeline
from stepcue_node.cueing.trial import SAME_FREEZE_S, Lottery
from stepcue_sim.interpreter import micropython_command, run_micropython
from stepcue_sim.trace import Trace
from stepcue_sim.upy import player
from stepcue_sim.vibration import Motor, responses

Runtime = Literal["micropython", "cpython"]

# The presets of a run that only collects features.
NO_CUES = {"balanced": {"on": 1, "off": 1, "confirm_s": 0, "release_s": 0}}
PLAYER = "from stepcue_sim.upy.player import main; main()"


@dataclass(frozen=True)
class Span:
    """An unbroken run of int16 frames, in chunks, for this node and for the other leg's."""

    chunks: Iterable[NDArray[np.int16]]
    start_s: float = 0.0
    peer_chunks: Iterable[NDArray[np.int16]] | None = None


class Press(NamedTuple):
    """What the button has set, from this moment on."""

    time_s: float
    manual: bool
    snooze: bool = False


@dataclass(frozen=True)
class Surroundings:
    """What reaches a node besides the wearer's motion."""

    presses: Sequence[Press] = ()
    assignments: Sequence[int] = ()  # a trial's first; any further ones are drawn from `seed`
    seed: int = 0
    motor: Motor | None = None  # it shakes the sensor at each pulse


class StoredFeatures:
    """The rows of `Trace.features` in a file, which is read a slice at a time."""

    def __init__(self, path: Path, node: Mapping[str, Any], rate_hz: int) -> None:
        layout: Any = pipeline.load_extractor(dict(node), rate_hz).features
        self._path, self._row = path, np.dtype((layout.typecode, (len(layout),)))

    def __len__(self) -> int:
        return self._path.stat().st_size // self._row.itemsize

    def __getitem__(self, rows: slice) -> NDArray[np.float64]:
        start, stop, step = rows.indices(len(self))
        read = np.fromfile(self._path, self._row, stop - start, offset=start * self._row.itemsize)
        return read[::step].astype(np.float64)


def default_runtime() -> Runtime:
    return "micropython" if micropython_command() else "cpython"


def load_scorer(model_code: str) -> Callable[[Any], int]:
    """Return the `score` function of a model's generated code, for CPython."""
    namespace: dict[str, Any] = {}
    exec(compile(model_code, "model.py", "exec"), namespace)
    score: Callable[[Any], int] = namespace["score"]
    return score


def run_firmware(
    node: Mapping[str, Any],
    spans: Sequence[Span],
    rate_hz: int,
    *,
    model_code: str | None = None,
    settings: Mapping[str, Any] | None = None,
    runtime: Runtime | None = None,
    block: int = 64,
    features: bool = False,
    surroundings: Surroundings | None = None,
    features_to: Path | None = None,
) -> Trace:
    """Play each span to a fresh node.

    `node` is a model card's `node` section; without `model_code` it needs only `extractor` and
    `options`, and every score is 0. `block` is the number of frames in one FIFO read.
    `features_to` keeps the features out of memory, in that file, for `StoredFeatures` to read.
    """
    features = features or features_to is not None
    node = dict(node) if model_code else {**node, "presets": NO_CUES}
    with tempfile.TemporaryDirectory(prefix="stepcue-") as name:
        folder = Path(name)
        write_job(folder, node, spans, rate_hz, settings or {}, block, features, surroundings)
        if (runtime or default_runtime()) == "micropython":
            if model_code:
                (folder / "model.py").write_text(model_code, encoding="utf-8")
            run_micropython(["-c", PLAYER, folder, *(["model"] if model_code else [])])
        elif model_code:
            player.run(name, load_scorer(model_code))
        else:
            player.run(name)
        if features_to:
            shutil.move(folder / "features", features_to)
            (folder / "features").touch()
        return read_trace(folder, node, [span.start_s for span in spans], rate_hz)


def write_job(
    folder: Path,
    node: Mapping[str, Any],
    spans: Sequence[Span],
    rate_hz: int,
    settings: Mapping[str, Any],
    block: int,
    features: bool,
    surroundings: Surroundings | None = None,
) -> None:
    """Lay out the files that the player reads."""
    around = surroundings or Surroundings()
    counts = []
    with (folder / "frames").open("wb") as own, (folder / "peer").open("wb") as peer:
        for span in spans:
            counts.append(0)
            for chunk in span.chunks:
                own.write(np.ascontiguousarray(chunk, np.int16).tobytes())
                counts[-1] += len(chunk)
            for chunk in span.peer_chunks or ():
                peer.write(np.ascontiguousarray(chunk, np.int16).tobytes())
    job = {
        "node": node,
        "rate_hz": rate_hz,
        "settings": settings,
        "block": block,
        "features": features,
        "counts": counts,
        "peer": spans[0].peer_chunks is not None,
        "presses": [
            _presses_in(around.presses, span.start_s, count, rate_hz)
            for span, count in zip(spans, counts, strict=True)
        ],
        "assignments": _assignments(around, len(settings.get("trial", ())), counts, rate_hz),
        "shaking": bool(around.motor),
    }
    if around.motor:
        responses(around.motor, rate_hz).tofile(folder / "shaking")
    (folder / "job.json").write_text(json.dumps(job), encoding="utf-8")


def _presses_in(
    presses: Sequence[Press], start_s: float, count: int, rate_hz: int
) -> list[tuple[int, int, int]]:
    """What was set before a span holds from its first frame."""
    rows = [
        (round((press.time_s - start_s) * rate_hz), int(press.manual), int(press.snooze))
        for press in sorted(presses, key=lambda press: press.time_s)
    ]
    before = [(0, *row[1:]) for row in rows if row[0] <= 0]
    return before[-1:] + [row for row in rows if 0 < row[0] < count]


def _assignments(around: Surroundings, arms: int, counts: Sequence[int], rate_hz: int) -> list[int]:
    """Return at least as many as a node could draw."""
    most = len(counts) + sum(counts) // (SAME_FREEZE_S * rate_hz) if arms else 0
    lottery = Lottery(range(arms), random.Random(around.seed).randbytes)
    drawn = [lottery.draw() for _ in range(most)]
    return [*around.assignments, *drawn[len(around.assignments) :]]


def read_trace(
    folder: Path, node: Mapping[str, Any], starts_s: Sequence[float], rate_hz: int
) -> Trace:
    """Read what the player wrote."""
    extractor = pipeline.load_extractor(dict(node), rate_hz)
    kinds, samples, values = np.fromfile(folder / "events", np.int32).reshape(-1, 3).T
    span = np.cumsum(kinds == player.ON_START) - 1
    times = np.asarray(starts_s)[span] + samples / rate_hz
    ends = kinds == player.ON_END
    decisions = kinds == pipeline.ON_DECISION

    def state(kind: int) -> NDArray[np.bool_]:
        """After each event, whether the last one of this kind in its span had the value 1."""
        changes = (kinds == kind) | (kinds == player.ON_START) | ends
        last = np.maximum.accumulate(np.where(changes, np.arange(len(kinds)), 0))
        held: NDArray[np.bool_] = values[last] == 1
        return held

    def intervals(kind: int) -> NDArray[np.float64]:
        edges: NDArray[np.float64] = times[np.diff(state(kind), prepend=False)]
        return edges.reshape(-1, 2)

    def table(name: str, layout: Any) -> NDArray[np.float64]:
        rows = np.fromfile(folder / name, layout.typecode)
        return rows.reshape(-1, len(layout)).astype(np.float64)

    features = table("features", extractor.features)
    if len(features) != decisions.sum():
        features = np.zeros((decisions.sum(), 0))
    steps = table("steps", extractor.step)
    phases = kinds == pipeline.ON_PHASE
    pulses = kinds == pipeline.ON_PULSE
    return Trace(
        rate_hz=rate_hz,
        spans_s=np.column_stack([starts_s, times[ends]]),
        times_s=times[decisions],
        scores=values[decisions].astype(np.int64),
        armed=state(player.ON_ARMED)[decisions],
        cueing=state(pipeline.ON_CUE)[decisions],
        features=features,
        phase_times_s=times[phases],
        phases=values[phases].astype(np.int64),
        steps_s=times[kinds == pipeline.ON_STEP, None] - steps[:, :2] / rate_hz,
        step_values=steps[:, 2:],
        episodes_s=intervals(pipeline.ON_EPISODE),
        cues_s=intervals(pipeline.ON_CUE),
        pulse_times_s=times[pulses],
        pulse_percents=values[pulses].astype(np.int64),
        assignments=np.column_stack([times, values])[kinds == pipeline.ON_ARM],
        alone=state(player.ON_ALONE)[decisions] if node.get("pair") else np.zeros(0, bool),
    )
