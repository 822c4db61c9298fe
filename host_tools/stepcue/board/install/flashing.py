"""`flash`: choosing a node's settings, model and code for the board that is found."""

import json
import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stepcue.board import clock
from stepcue.board.config import (
    Config,
    check_board,
    check_changes,
    fitted_clock,
    make_config,
    sensed_battery,
    tunable,
)
from stepcue.board.install import bundle, pairing
from stepcue.board.install.installing import KEY, Package, install
from stepcue.board.install.room import Room, plan_room
from stepcue.board.install.survey import Survey, take_survey
from stepcue.board.log.retention import retention
from stepcue.board.usb import Board, connect
from stepcue.core.errors import InputError
from stepcue.core.origin import NOT_REAL
from stepcue.models import Model, load_model, shipped_models
from stepcue_node import __version__
from stepcue_node.board.profiles import CHIPS, PROFILES
from stepcue_node.ports.traits import TRAITS

DEFAULT_MODEL = "stepcue-shank"

_RELEASED = {"button": {"gesture": "hold"}}  # what a board does whose config does not say
_PACK_BELOW_KB = 1024
_LEAST_FELT_MS = 50  # a coin motor takes about this long to spin up


@dataclass(frozen=True)
class Order:
    """What the user asked for. Whatever is left out stays as it is on the board."""

    board: str | None = None
    model: Model | None = None
    config: Mapping[str, Any] | None = None  # replaces the board's settings, but for a few
    changes: Mapping[str, Any] = field(default_factory=dict)  # go on top
    key: bytes | None = None
    key_file: Path | None = None  # beside it, `flash` notes the settings of each leg's node


def flash(
    port: str | None, order: Order, progress: Callable[[str], None] = lambda text: None
) -> dict[str, Any]:
    """Install and start the node; return what was done."""
    if order.model:
        check_sensors(order.model, None)
    if order.board:
        check_board(order.board)
    pairing.check_board_for(order.model, order.board)
    check_changes(order.board, order.config or {}, order.changes)
    with connect(port) as board:
        board.offer_clock(board.node_state())  # the last chance to date the run that ends here
        survey = board.with_room(lambda: take_survey(board, order.board))
        pairing.check_board_for(order.model, survey.board)
        config = _choose_config(board, survey, order)
        role = config["radio"]["role"]
        model = _choose_model(survey, order, role)
        pairing.check_trial(model, config)
        keyed = bool(order.key) or board.root + KEY in survey.files
        if role not in ("off", "monitor") and not keyed:
            raise InputError(
                f"the radio role {role} needs a key. Flash both nodes with the same --key FILE; "
                "a file that does not exist yet is made."
            )
        files = bundle.compile_node(model, config, survey.board, survey.architecture)
        report = {"modules": len(files), "mpy_bytes": sum(map(len, files.values()))}
        if survey.total_kb < _PACK_BELOW_KB:
            files = bundle.pack(files, survey.architecture)
        room = plan_room(survey, files)
        described = _describe(survey, model, config, room, keyed)
        files["node.json"] = json.dumps(described).encode()
        if room.evict:
            progress("Two nodes do not fit, so the old one's code goes first; keep it plugged in")
        progress(f"Copying {len(files)} files to the {survey.board} on {board.port}")
        modules = bundle.needed_modules(model, config, survey.board)
        install(board, survey, Package(files, modules, config, order.key), room)
        problem = board.ask("node.seek(node.sampler.read_ms)\nanswer = node.sampler.problem")
        board.set_clock()
        kept = retention(described, config)
        warnings = _warnings(config, survey.board) + _trial_warnings(config, model)
        warnings += _wear_warnings(order, config, board) + _model_warnings(model)
        warnings += _radio_warnings(order, survey.flashed, role)
        warnings += pairing.warnings(model, config, described["about"], order.key_file)
        return report | {
            "port": board.port,
            "board": survey.board,
            "micropython": survey.micropython,
            "architecture": survey.architecture,
            "version": __version__,
            "model": model and model.name,
            "native": False,
            "slot": survey.spare,
            "log_kb": min(room.log_kb, config["log"]["max_kb"] or room.log_kb),
            "log_keeps": kept and kept._asdict(),
            "config": config,
            "sensor_problem": problem or None,
            "warnings": warnings,
        }


def _wear_warnings(order: Order, config: Config, board: Board) -> list[str]:
    found = []
    wearer = config["node"]["wearer"]
    named = any("wearer" in each.get("node", ()) for each in (order.config or {}, order.changes))
    if wearer and not named:
        found.append(f"the wearer is still {wearer}; for anyone else, flash again with --wearer")
    if fitted_clock(config) and (problem := clock_chip_problem(board)):
        found.append(problem)
    return found


def clock_chip_problem(board: Board) -> str:
    """Say what is wrong with the paused node's clock chip, if anything."""
    registers = board.ask("try: answer = list(node.clock.read())\nexcept OSError: answer = None")
    if registers is None:
        return "the clock chip does not answer; check its wiring"
    if clock.chip_time(bytes(registers)) is None:
        return "the clock chip had lost its time; it is set now, but check its coin cell"
    return ""


def _radio_warnings(order: Order, flashed: Mapping[str, Any], role: str) -> list[str]:
    """A file that is silent on the radio turns it off, and the other node then hears nothing."""
    before = flashed.get("config", {}).get("radio", {}).get("role", "off")
    named = any("role" in each.get("radio", ()) for each in (order.config or {}, order.changes))
    if named or role == before:
        return []
    return [
        f"the radio's role was {before}, and is now off because the file of settings does not "
        f"name one; to keep it, flash again with --radio {before}"
    ]


def _model_warnings(model: Model | None) -> list[str]:
    if not (model and model.trained_on and set(model.trained_on) <= set(NOT_REAL)):
        return []
    return [f"{model.name} has learnt only from synthetic walking, so never give it to a wearer"]


def _trial_warnings(config: Config, model: Model | None) -> list[str]:
    if not model or not config["cue"]["trial"]:
        return []
    found = ["a trial changes or delays cues: it needs the wearer's consent and a study's approval"]
    if not config["cue"]["trial_freezes"]:
        found.append("the trial has no planned size: set cue.trial_freezes from `stepcue plan`")
    if "gyr" not in model.request.channels:
        found.append(f"`summary` cannot judge a trial with {model.name}, which has no gyroscope")
    shaken = config["outputs"]["motor"] is not None and config["radio"]["role"] != "sensor"
    if shaken and model.card["placement"] == "foot":
        found.append("a motor alters a foot's steps, and so a trial's outcome: use a cue device")
    if config["radio"]["role"] in ("left", "right"):
        found.append('set cue.mode = "off" on the other leg, or its cues will spoil the trial')
    return found


def _warnings(config: Config, board: str) -> list[str]:
    outputs, role, found = config["outputs"], config["radio"]["role"], []
    if outputs["motor"] is not None and outputs["pulse_ms"] < _LEAST_FELT_MS:
        found.append(f"a coin motor may not be felt with outputs.pulse_ms under {_LEAST_FELT_MS}")
    battery = sensed_battery(config, board)
    if config["battery"]["pin"] is not None and not battery:
        found.append("with its radio on, this board cannot sense its battery; set battery.pin")
    if battery and battery["scale"] != config["battery"]["scale"]:
        found.append(
            f"battery.scale is ignored: this board's own divider is {battery['scale']:g}, and on "
            "USB it measures the 5 V supply, not the cell"
        )
    if unsafe := TRAITS[PROFILES[board]["port"]]["unsafe"]:
        found.append(f"on this board {unsafe}, so never let it trigger a stimulator")
    if role not in ("off", "monitor") and PROFILES[board].get("connections") == 1:
        found.append("this board has one connection, so a linked node is monitored over USB only")
    return found + _trigger_warnings(config)


def _trigger_warnings(config: Config) -> list[str]:
    timing = config["cue"]["timing"]
    if config["outputs"]["trigger"] is None or timing == "swing":
        return []
    return [
        f'with cue.timing = "{timing}", the trigger line also pulses while the foot is on the '
        "ground, and a press of the button puts a metronome on it, even while the wearer stands "
        'or sits. For a stimulator set cue.timing = "swing": the line then pulses only as a swing '
        "starts, and the button switches those pulses on and gives no metronome"
    ]


def check_sensors(model: Model, role: str | None) -> None:
    """Refuse a model that needs more than one IMU and, over the link, its like on the other leg."""
    own = model.card["placement"]
    if lacking := [name for name in model.sensors if name not in (own, f"other {own}")]:
        raise InputError(
            f"the model {model.name} needs sensors that a node lacks: {', '.join(lacking)}. "
            f"A node has one IMU, on the {own}; train a model for that."
        )
    if f"other {own}" in model.sensors and role not in (None, "left", "right"):
        raise InputError(
            f"the model {model.name} needs a second node on the other {own}. Flash one node with "
            "--radio left and the other with --radio right, both with the same --key FILE."
        )


def _choose_config(board: Board, survey: Survey, order: Order) -> Config:
    if survey.flashed.get("board") != survey.board:
        return make_config(survey.board, order.config or {}, order.changes)
    kept = _config_in_force(board, survey)
    if order.config is None:
        return make_config(survey.board, kept, order.changes)
    # A wearer is used to these, and a file that is silent on them may date from other defaults.
    habits = {
        "cue": {"timing": kept["cue"]["timing"]},
        "button": {"gesture": kept["button"]["gesture"]},
        "node": {"wearer": kept["node"]["wearer"]},
    }
    return make_config(survey.board, habits, order.config, order.changes)


def _config_in_force(board: Board, survey: Survey) -> Config:
    kept = make_config(survey.board, _RELEASED, survey.flashed["config"])
    for path in ("/config.json", "/stepcue/good.json"):
        edits = board.read_json(board.root + path)
        try:
            edited = make_config(survey.board, kept, edits) if isinstance(edits, dict) else None
        except InputError:
            continue
        if edited:
            return make_config(survey.board, kept, tunable(edited))
    return kept


def _choose_model(survey: Survey, order: Order, role: str) -> Model | None:
    if role == "cue":
        if order.model:
            raise InputError("a cue device runs no model. Leave out --model, or change --radio.")
        return None
    name = survey.flashed.get("about", {}).get("model")
    if not order.model and name and not (survey.flashed["shipped"] and name in shipped_models()):
        raise InputError(
            f"the board runs your own model {name}. Give --model with its folder to keep it, "
            f"or --model {DEFAULT_MODEL} to replace it."
        )
    model = order.model or load_model(shipped_models()[name or DEFAULT_MODEL])
    check_sensors(model, role)
    return model


def _describe(
    survey: Survey, model: Model | None, config: Config, room: Room, keyed: bool
) -> dict[str, Any]:
    """Return node.json: all that `stepcue_node.board.start` needs beside the code."""
    driver, rate_hz = CHIPS[config["imu"]["chip"]]
    about = {"version": __version__, "board": survey.board, "rate_hz": 100, **config["node"]}
    about["device"] = survey.flashed.get("about", {}).get("device") or secrets.token_hex(4)
    about["zone_min"] = clock.zone_minutes(clock.now())
    if model:
        about |= {
            "chip": config["imu"]["chip"],
            "rate_hz": rate_hz,
            "model": model.name[:80],
            "code_sha256": model.card["code_sha256"][:12],
            "method": model.card["method"],
            "placement": model.card["placement"],
            "two_legs": len(model.sensors) > 1,
            "step_type": bundle.step_type(model),
            "step": bundle.step_layout(model),
        }
    folder = shipped_models().get(model.name) if model else None
    profile = PROFILES[survey.board]
    return {
        "board": survey.board,
        "port": profile["port"],
        "connections": profile.get("connections", 2),
        "battery": sensed_battery(config, survey.board),
        "light_sleep": TRAITS[profile["port"]]["light_sleep"] and config["radio"]["role"] == "off",
        "driver": driver,
        "channels": list(model.request.channels) if model else [],
        "ring": survey.fat,
        "log_kb": room.log_kb,
        "archive_kb": room.archive_kb,
        "clock": fitted_clock(config),
        "keyed": keyed,
        "shipped": bool(model and folder and load_model(folder).card == model.card),
        "config": config,
        "node": model and model.node,
        "about": about,
    }
