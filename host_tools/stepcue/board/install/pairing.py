"""What `flash` checks on a node that is one of two legs.

Only one board is plugged in at a time, so a file beside the key notes how each was last flashed.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stepcue.board.config import Config
from stepcue.core.errors import InputError
from stepcue.core.files import write_text
from stepcue.models import Model
from stepcue_node.board.profiles import PROFILES

PAIR_MODEL = "stepcue-shanks"
LEGS = ("left", "right")


def check_board_for(model: Model | None, board: str | None) -> None:
    if model and len(model.sensors) > 1 and board and not PROFILES[board]["bluetooth"]:
        able = ", ".join(name for name, profile in PROFILES.items() if profile["bluetooth"])
        raise InputError(
            f"the model {model.name} needs Bluetooth to hear the other leg, and MicroPython has "
            f"none on the {board}. Use a model for one leg, or one of these boards: {able}."
        )


def check_trial(model: Model | None, config: Config) -> None:
    if model and model.node.get("pair") and config["cue"]["trial"]:
        raise InputError(
            f"a trial cannot run with {model.name}: without the link, each node would draw its "
            "own arm for the same freeze. Set cue.trial = [] in --config, or run the trial on one "
            "node with --model stepcue-shank --radio off."
        )


def warnings(
    model: Model | None, config: Config, about: Mapping[str, Any], key_file: Path | None
) -> list[str]:
    """Compare a newly flashed node with the other leg's, and note it for that one's next flash."""
    leg = config["radio"]["role"]
    if not model or leg not in LEGS:
        return []
    if len(model.sensors) == 1:
        return [
            f"{model.name} is a model for one leg, so this node ignores the other leg and cues by "
            f"itself; for two nodes that work together, flash both with --model {PAIR_MODEL}"
        ]
    if not key_file:
        return []
    path = key_file.with_name(key_file.name + ".nodes.json")
    notes = _read(path) | {leg: {"device": about["device"], "settings": _shared(about, config)}}
    other = LEGS[leg == LEGS[0]]
    found = []
    if other in notes and notes[other]["device"] == about["device"]:
        del notes[other]
        found.append(f"this board was the {other} node until now, so the pair has no {other} node")
    elif other in notes:
        found += _differences(notes[leg]["settings"], notes[other]["settings"], other)
    try:
        write_text(path, json.dumps({"format_version": 1, **notes}, indent=2) + "\n")
    except InputError:
        found.append(f"{path} cannot be written, so the two nodes' settings will not be compared")
    return found


def _shared(about: Mapping[str, Any], config: Config) -> dict[str, Any]:
    """Return the settings in which the two nodes should agree."""
    return {
        "model": f"{about['model']} ({about['code_sha256']})",
        "node.wearer": config["node"]["wearer"],
        **{
            f"{part}.{key}": config[part][key] for part in ("cue", "button") for key in config[part]
        },
    }


def _read(path: Path) -> dict[str, Any]:
    """The notes only serve warnings, so damaged ones are simply begun anew."""
    try:
        notes = json.loads(path.read_bytes())
        return {
            leg: {"device": notes[leg]["device"], "settings": dict(notes[leg]["settings"])}
            for leg in LEGS
            if leg in notes
        }
    except (OSError, ValueError, TypeError, KeyError):
        return {}


def _differences(own: Mapping[str, Any], other: Mapping[str, Any], side: str) -> list[str]:
    found = []
    if own["model"] != other.get("model"):
        found.append(
            f"the {side} node was last flashed with the model {other.get('model')}, and this one "
            f"has {own['model']}; flash both with the same model, or they will not work together"
        )
    differing = [
        f"{key} is {json.dumps(own[key])} here and {json.dumps(other[key])} there"
        for key in own
        if key != "model" and other.get(key, own[key]) != own[key]
    ]
    if differing:
        found.append(
            f"the {side} node was last flashed with other settings: {'; '.join(differing)}. "
            "Unless you mean them to differ, flash both with the same settings"
        )
    return found
