"""Freezing-of-gait detection and cueing: the Python API.

    import stepcue
    result = stepcue.replay(stepcue.read("walk.csv"))
    result.outcomes(), result.scores, result.steps()

Names are imported when first used, so that the command line starts quickly.
"""

from typing import TYPE_CHECKING, Any

from stepcue import _moved
from stepcue.core.lazy import find_name
from stepcue_node import __version__

if TYPE_CHECKING:
    from stepcue.api import evaluate, personalize, train
    from stepcue.core.errors import InputError
    from stepcue.core.recording import Recording, Sensor
    from stepcue.core.synthetic import synthetic_recording
    from stepcue.models import Model, load_model, save_model
    from stepcue.readers import ReadOptions, read
    from stepcue.replaying import Replay, replay
    from stepcue.report.replay_page import write_report

__all__ = [
    "InputError",
    "Model",
    "ReadOptions",
    "Recording",
    "Replay",
    "Sensor",
    "__version__",
    "evaluate",
    "load_model",
    "personalize",
    "read",
    "replay",
    "save_model",
    "synthetic_recording",
    "train",
    "write_report",
]

_HOMES = {
    "api": ("evaluate", "personalize", "train"),
    "core.errors": ("InputError",),
    "models": ("Model", "load_model", "save_model"),
    "readers": ("ReadOptions", "read"),
    "core.recording": ("Recording", "Sensor"),
    "replaying": ("Replay", "replay"),
    "report.replay_page": ("write_report",),
    "core.synthetic": ("synthetic_recording",),
}


def __getattr__(name: str) -> Any:
    if name in _moved.MOVED:
        return _moved.load(name)
    return find_name(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return __all__


_moved.install()
