"""Finding, checking and writing model folders."""

import json
import math
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

import stepcue_models
from stepcue.core.errors import InputError
from stepcue.core.files import as_utf8, check_parent
from stepcue.models.card import FORMAT_VERSION, Model, code_digest
from stepcue_node.cueing.episodes import Episodes
from stepcue_node.pipeline import load_extractor
from stepcue_node.units import RATE_HZ

SHIPPED_DIR = Path(stepcue_models.__file__).parent
CARD, CODE = "card.json", "model.py"
_NUMBERS = re.compile(r"\[\n([-+.,\de\s]+)\]")  # a list of them goes on one line


class NoShippedModel(InputError):
    """No shipped model takes this sensor."""


def shipped_models() -> dict[str, Path]:
    """Return the folder of each shipped model, by name."""
    return {card.parent.name: card.parent for card in sorted(SHIPPED_DIR.glob(f"[!.]*/{CARD}"))}


def load_model(name_or_folder: str | Path | Model) -> Model:
    """Load a model folder, or else the shipped model of that name. A model is code: it is run."""
    if isinstance(name_or_folder, Model):
        return name_or_folder
    folder, shipped = Path(name_or_folder), shipped_models()
    if not (folder / CARD).is_file():
        if str(name_or_folder) not in shipped:
            raise InputError(
                f"there is no model {str(name_or_folder)!r}: give a folder that holds {CARD}, "
                f"or one of {', '.join(shipped)}."
            )
        folder = shipped[str(name_or_folder)]
    advice = "Copy the folder again, or train it again."
    try:
        card = json.loads((folder / CARD).read_bytes())
        if card["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"the model in {folder} has format {card['format_version']}, and this stepcue "
                f"reads up to {FORMAT_VERSION}. Upgrade stepcue."
            )
        model = Model(card, (folder / CODE).read_text(encoding="utf-8-sig"))
        if code_digest(model.code) != card["code_sha256"]:
            raise InputError(f"{folder / CODE} is not the code that its card describes. {advice}")
        _check_runnable(model)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{folder / CARD} lacks the entry {error}. {advice}") from error
    except (OSError, ValueError, TypeError, IndexError, ImportError) as error:
        raise InputError(f"the model in {folder} is damaged ({error}). {advice}") from error
    return model


def _check_runnable(model: Model) -> None:
    if not (model.name and model.sensors and model.request.placement in model.method.placements):
        raise ValueError("its name, sensors or placement do not fit its method")
    model.trigger("balanced")
    for trigger in model.presets.values():
        logic = Episodes(RATE_HZ, trigger)
        if logic.evidence < 0:
            raise ValueError("a preset's evidence is negative")
        for levels in (trigger, trigger["alone"]) if model.firmware.pair else (trigger,):
            if not int(levels["off"]) <= levels["on"]:
                raise ValueError("a preset's off threshold lies above its on threshold")
    computed = len(load_extractor(model.node, RATE_HZ).features)
    if computed != len(model.firmware.features):
        raise ValueError(f"the firmware computes {computed} features, not the card's number")
    if (measure := model.measure) and not math.isfinite(measure.level):
        raise ValueError("its scorer of time frozen has no level")


def default_model(placement: str, channels: tuple[str, ...]) -> Model:
    """Return the shipped `stepcue` model for a placement and the channels present."""
    name = f"stepcue-{placement}" + ("" if len(channels) == 2 else f"-{channels[0]}")
    if name not in shipped_models():
        raise NoShippedModel(
            f"no shipped model takes a {placement} sensor with {' and '.join(channels)}. "
            "Choose another --sensor, or give --model; `stepcue methods` lists the models."
        )
    return load_model(shipped_models()[name])


def check_destination(folder: Path) -> None:
    """Refuse a place that holds anything but a model, which saving would replace."""
    check_parent(folder)
    if not folder.exists():
        return
    ours = {CARD, CODE, "__pycache__", ".DS_Store"}
    if not folder.is_dir() or {item.name for item in folder.iterdir()} - ours:
        raise InputError(f"{folder} holds something other than a model. Give a new folder.")


def save_model(model: Model, folder: str | Path) -> None:
    """Write a model folder whole, or leave what was there."""
    folder = Path(folder).resolve()
    check_destination(folder)
    card = json.dumps(_stable(dict(model.card)), indent=1, allow_nan=False, ensure_ascii=False)
    card = _NUMBERS.sub(lambda found: f"[{' '.join(found[1].split())}]", card)
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=f".{folder.name}.", dir=folder.parent))
        new, old = scratch / "new", scratch / "old"
        try:
            new.mkdir()
            (new / CODE).write_text(model.code, encoding="utf-8", newline="\n")
            (new / CARD).write_bytes(as_utf8(card + "\n"))
            if folder.exists():
                folder.rename(old)
            new.rename(folder)
        finally:
            if old.exists() and not folder.exists():
                old.rename(folder)
            shutil.rmtree(scratch)
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror}. Choose another.") from error


def _stable(value: Any, measured: bool = False) -> Any:
    """Make a card strict JSON, and round measurements so that rebuilding changes no digit."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        exact = ("node", "features", "step_features")
        return {
            key: item if key in exact and not measured else _stable(item, True)
            for key, item in value.items()
        }
    if isinstance(value, list | tuple):
        return [_stable(item, True) for item in value]
    if isinstance(value, float):
        return float(f"{value:.5g}") if math.isfinite(value) else None
    return value
