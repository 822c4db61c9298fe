"""What is measured, on what signal, and the files that tell MicroPython so."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from stepcue.board.config import make_config
from stepcue.board.install.bundle import needed_modules, step_layout
from stepcue.core.recording import Recording
from stepcue.core.synthetic import synthetic_recording
from stepcue.evaluation.collect import collect_trials
from stepcue.export.stock import stock_code
from stepcue.methods import REGISTRY, get_method
from stepcue.methods.base import Request
from stepcue.models import Model, load_model, shipped_models
from stepcue.training.fitting import train_model
from stepcue_node.board.profiles import DEFAULT_BOARD
from stepcue_node.cueing.pair import Pair
from stepcue_node.extractor import DECISION, SHARE
from stepcue_node.pipeline import load_extractor
from stepcue_node.units import RATE_HZ
from stepcue_sim.chip import Source, play
from stepcue_sim.replay import load_scorer

BLOCK = 4  # frames: what the node finds in the FIFO when it wakes most often
SCRIPT = (("stand", 4), ("walk", 30), ("trembling", 6), ("walk", 6), ("stop", 14))
DURATION_S = sum(seconds for _, seconds in SCRIPT)
SPANS_S = {"all": (0, DURATION_S), "walking": (12, 32), "standing": (52, DURATION_S)}

SHANK_MODEL, FOOT_MODEL = "stepcue-shank", "stepcue-foot"
FREEZE_INDEX = "float freeze index by FFT"
STOCK = f"{SHANK_MODEL}, stock m2cgen"

_DETECTOR = ("pipeline", "cueing", "features", "gait", "signal")

Kind = Literal["node", "detector", "baseline"]


@dataclass(frozen=True)
class Job:
    """`subject` names a module of `stepcue_sim.upy.bench`; `code` is the model that it runs."""

    name: str
    kind: Kind
    subject: str
    model: Model
    code: str | None
    resting: bool = False  # the wearer only stands, and the node has dozed off by the last span

    @property
    def steady_s(self) -> tuple[int, int]:
        """The span whose load is estimated."""
        if self.subject == "freeze_index":  # it is slow to count, and every second costs the same
            return 0, 2
        return SPANS_S["standing" if self.resting else "walking"]


def node_name(model: str) -> str:
    return f"{model}, whole node"


def resting_name(model: str) -> str:
    return f"{model}, whole node, standing still"


def every_method() -> list[Model]:
    """Return the shipped models and, for a method that has none, a stand-in of the usual shape."""
    models = [load_model(folder) for folder in shipped_models().values()]
    covered = {model.card["method"] for model in models}
    return models + [_stand_in(name) for name in REGISTRY if name not in covered]


def _stand_in(name: str) -> Model:
    method = get_method(name)
    request = Request(method.placements[0], method.channel_sets[0])
    walk = synthetic_recording(seed=1, rate_hz=RATE_HZ)
    legs = walk.sensors_at(request.placement)[: 1 + method.two_legs]
    walk = replace(walk, sensors={leg: walk.sensors[leg] for leg in legs}, extras={})
    return train_model(
        f"{name}, trained on synthetic gait", collect_trials([walk], method, request)
    )


def plan(models: Sequence[Model]) -> list[Job]:
    """Return the whole default nodes among `models`, each model's detector, and the baselines."""
    shank = load_model(SHANK_MODEL)
    defaults = [model for model in models if model.name in (SHANK_MODEL, FOOT_MODEL)]
    return [
        *(Job(node_name(m.name), "node", "whole_node", m, m.code) for m in defaults),
        *(Job(resting_name(m.name), "node", "whole_node", m, m.code, True) for m in defaults),
        *(Job(m.name, "detector", "detector", m, m.code) for m in models),
        Job(STOCK, "baseline", "detector", shank, stock_code(shank.code)),
        Job(FREEZE_INDEX, "baseline", "freeze_index", shank, None),
    ]


def frames_for(
    model: Model, resting: bool = False
) -> tuple[NDArray[np.int16], NDArray[np.int16] | None]:
    """Return the synthetic walk as this model's node sees it, and as the other leg's does."""
    wiring = model.method.wirings(_recording(resting), model.request, model.firmware)[0]
    return _frames(wiring.sources), _frames(wiring.peer_sources) if wiring.peer_sources else None


def write_job(job: Job, folder: Path) -> None:
    frames, peer = frames_for(job.model, job.resting)
    folder.mkdir(parents=True)
    frames.tofile(folder / "frames")
    messages = [] if peer is None else list(_messages(job.model, peer))
    np.array(messages, np.int16).tofile(folder / "messages")
    if job.code:
        (folder / "model.py").write_text(job.code, encoding="utf-8")
    config = make_config(DEFAULT_BOARD)
    modules = needed_modules(job.model, config, DEFAULT_BOARD)
    description = {
        "subject": job.subject,
        "node": job.model.node,
        "config": config,
        "about": {"rate_hz": RATE_HZ, "cue": config["cue"], "step": step_layout(job.model)},
        "modules": [name for name in modules if _in_detector(name)] if job.code else [],
        "rate_hz": RATE_HZ,
        "block": BLOCK,
        "blocks": len(frames) // BLOCK,
        "width": frames.shape[1],
        "spans": [[s * RATE_HZ // BLOCK for s in span] for span in SPANS_S.values()],
        "steady": [s * RATE_HZ // BLOCK for s in job.steady_s],
    }
    (folder / "job.json").write_text(json.dumps(description), encoding="utf-8")


def _in_detector(module: str) -> bool:
    return module.removeprefix("stepcue_node.").partition(".")[0] in _DETECTOR


@cache
def _recording(resting: bool) -> Recording:
    return synthetic_recording(
        (("stand", DURATION_S),) if resting else SCRIPT, seed=0, rate_hz=RATE_HZ
    )


def _frames(sources: Sequence[Source]) -> NDArray[np.int16]:
    return np.concatenate(list(play(sources, RATE_HZ, 0, DURATION_S * RATE_HZ)))


def _messages(model: Model, frames: NDArray[np.int16]) -> Iterator[list[int]]:
    """Run the other leg here, so that only taking its messages is measured."""
    extractor = load_extractor(model.node, RATE_HZ)
    pair, score = Pair(RATE_HZ), load_scorer(model.code)
    block: Any = frames.ravel().data
    start = 0
    while start < len(frames):
        index = start // BLOCK
        start = extractor.feed(block, start, (index + 1) * BLOCK)
        if extractor.events & SHARE:
            yield [index, (index + 1) * BLOCK - start, *extractor.outbox]
        elif extractor.events & DECISION and model.firmware.pair:
            pair.merge(start, score(extractor.features), extractor.armed)
            yield [index, (index + 1) * BLOCK - start, *pair.outbox]
