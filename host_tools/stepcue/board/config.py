"""A node's config: a board's defaults, the user's changes, and the checks on them."""

import copy
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stepcue.core.errors import InputError
from stepcue_node.board.profiles import CHIPS, PROFILES
from stepcue_node.cueing import policy

FORMAT_VERSION = 1
ROLES = ("off", "monitor", "left", "right", "sensor", "cue")
OUTPUTS = ("motor", "buzzer", "led", "trigger")

Config = dict[str, dict[str, Any]]

_DEFAULTS: Config = {
    "node": {"name": "", "leg": "", "wearer": ""},
    "imu": {"bus": 0, "hz": 400_000, "power": None},
    "outputs": {
        **dict.fromkeys((*OUTPUTS, "button")),
        "led_low": False,
        "pulse_ms": 100,
        "buzzer_hz": 2700,
        "motor_floor_percent": 76,  # 2.5 of 3.3 V, at which a 3 V coin motor is sure to start
        "signals": True,
    },
    "cue": {**policy.DEFAULTS, "preset": "balanced"},
    "button": {"beat_s": 30, "snooze_min": 5, "gesture": "safe"},
    "battery": {"pin": None, "scale": 2.0, "warn_v": 3.6, "stop_v": 3.4},  # one lithium cell
    "clock": {"chip": "", "sda": None, "scl": None},  # without pins, on the IMU's bus
    "power": {"rest_s": 30, "light_sleep": False},
    "log": {"raw": False, "max_kb": 0},
    "radio": {"role": "off", "telemetry_hz": 5, "show_name": True},
}
_RANGES = {
    ("imu", "bus"): (0, 1),
    ("imu", "address"): (8, 119),
    ("imu", "hz"): (100_000, 1_000_000),
    ("outputs", "pulse_ms"): (10, 200),
    ("outputs", "buzzer_hz"): (100, 10_000),
    ("outputs", "motor_floor_percent"): (0, 100),
    ("button", "beat_s"): (0, 3600),
    ("power", "rest_s"): (0, 3600),
    ("log", "max_kb"): (0, 1_000_000),
    ("radio", "telemetry_hz"): (1, 10),
}
_FRACTIONAL_RANGES = {
    ("button", "snooze_min"): (0, 120),
    ("battery", "scale"): (1, 20),
    ("battery", "warn_v"): (0, 20),
    ("battery", "stop_v"): (0, 20),
}
_CHOICES: dict[tuple[str, str], tuple[object, ...]] = {
    ("node", "leg"): ("", "left", "right"),
    ("imu", "chip"): tuple(CHIPS),
    ("clock", "chip"): ("", "pcf8563"),
    ("outputs", "led_low"): (False, True),
    ("cue", "preset"): ("sensitive", "balanced", "quiet"),
    ("button", "gesture"): ("safe", "hold"),
    ("log", "raw"): (False, True),
    ("outputs", "signals"): (False, True),
    ("power", "light_sleep"): (False, True),
    ("radio", "role"): ROLES,
    ("radio", "show_name"): (False, True),
}
_LARGEST_FILE_BYTES = 65536
_FASTEST_CLOCK_HZ = 400_000
_SEE = "docs/reference/node-config.md lists the settings."


def check_board(board: str) -> None:
    if board not in PROFILES:
        raise InputError(f"there is no board {board!r}. Choose from {', '.join(PROFILES)}.")


def read_changes(path: Path) -> dict[str, Any]:
    """Read a config file, in TOML or JSON."""
    try:
        with path.open("rb") as file:
            text = _decode(file.read(_LARGEST_FILE_BYTES + 1))
        is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
        changes = json.loads(text) if is_json else tomllib.loads(text)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    except ValueError as error:
        raise InputError(f"{path} is not a config: {error}. Write it in TOML or JSON.") from error
    if not isinstance(changes, dict):
        raise InputError(f"{path} is not a config: it has no sections. {_SEE}")
    return changes


def _decode(data: bytes) -> str:
    """No setting holds more than ASCII, so a comment in a legacy encoding may be misread."""
    if len(data) > _LARGEST_FILE_BYTES:
        raise ValueError(f"it is larger than {_LARGEST_FILE_BYTES // 1024} kB")
    text = data.decode(json.detect_encoding(data), errors="replace")
    return re.sub(r"\r\n?", "\n", text)


def check_changes(board: str | None, *changes: Mapping[str, Any]) -> None:
    """Refuse settings that suit no board, or not the one named, before any board is asked."""
    errors = []
    for name in [board] if board else PROFILES:
        try:
            make_config(name, *changes)
        except InputError as error:
            errors.append(str(error))
        else:
            return
    raise InputError(max(errors, key=errors.count))


def make_config(board: str, *changes: Mapping[str, Any]) -> Config:
    """Lay each of `changes` over the board's defaults, and check the result."""
    check_board(board)
    config = copy.deepcopy(_DEFAULTS)
    for section in ("imu", "outputs", "battery", "clock"):
        config[section] |= PROFILES[board].get(section, {})
    try:
        for change in changes:
            _overlay(config, change)
        if config["battery"]["pin"] in PROFILES[board]["analog"]:  # not the board's own divider
            given = {key for change in changes for key in change.get("battery", ())}
            config["battery"] |= {k: v for k, v in _DEFAULTS["battery"].items() if k not in given}
        _check_values(config)
        _check_pins(config, board)
    except ValueError as error:
        raise InputError(f"config: {error}. {_SEE}") from error
    if config["radio"]["role"] != "off" and not PROFILES[board]["bluetooth"]:
        raise InputError(f"the {board} has no `bluetooth` module. Use --radio off.")
    return config


def tunable(config: Config) -> dict[str, Any]:
    """Return the part that the board keeps in /config.json, where it may be edited."""
    return {
        "format": FORMAT_VERSION,
        **{section: config[section] for section in ("cue", "log", "button", "power")},
        "outputs": {"pulse_ms": config["outputs"]["pulse_ms"]},
    }


def sensed_battery(config: Config, board: str) -> dict[str, Any] | None:
    """Return what `stepcue_node.board.battery` needs, or None if the node cannot sense one."""
    profile, battery = PROFILES[board], config["battery"]
    own = battery["pin"] == profile.get("battery", {}).get("pin")
    if battery["pin"] is None or (own and config["radio"]["role"] != "off"):
        return None
    if own and profile.get("on_vsys"):  # nobody can compare it with a meter, since USB feeds it
        battery = {**battery, "scale": profile["battery"]["scale"]}
    return {**battery, "gate": profile["gate"] if own else None}


def fitted_clock(config: Config) -> dict[str, Any] | None:
    """Return how a clock chip's wiring differs from the IMU's, or None if there is no chip."""
    clock, imu = config["clock"], config["imu"]
    if not clock["chip"] or config["radio"]["role"] == "cue":
        return None
    if (clock["sda"], clock["scl"]) in ((None, None), (imu["sda"], imu["scl"])):
        return {"hz": imu["hz"]}
    return {"sda": clock["sda"], "scl": clock["scl"], "soft": True, "hz": 100_000}


def _overlay(config: Config, change: Mapping[str, Any]) -> None:
    for section, values in change.items():
        if section == "format":
            if values != FORMAT_VERSION:
                raise ValueError(f"format {values!r} needs a newer stepcue")
        elif section not in config or not isinstance(values, dict):
            raise ValueError(f"{section!r} is not a section; they are {', '.join(config)}")
        else:
            for key, value in values.items():
                if key not in config[section]:
                    known = ", ".join(config[section])
                    raise ValueError(f"there is no setting {section}.{key}; {section} has {known}")
                unwired = value is False and key in (
                    *OUTPUTS,
                    "button",
                    "power",
                    "pin",
                )  # TOML's null
                config[section][key] = None if unwired else value


def _check_values(config: Config) -> None:
    for (section, key), (low, high) in _RANGES.items():
        value = config[section][key]
        if type(value) is not int or not low <= value <= high:
            raise ValueError(f"{section}.{key} must be a whole number from {low} to {high}")
    for (section, key), (low, high) in _FRACTIONAL_RANGES.items():
        value = config[section][key]
        if type(value) not in (int, float) or not low <= value <= high:
            raise ValueError(f"{section}.{key} must be a number from {low} to {high}")
    if config["battery"]["stop_v"] > config["battery"]["warn_v"]:
        raise ValueError("battery.stop_v must not be above battery.warn_v")
    for (section, key), choices in _CHOICES.items():
        if config[section][key] not in choices:
            raise ValueError(f"{section}.{key} must be one of {json.dumps(choices)[1:-1]}")
    if 0 < config["log"]["max_kb"] < 64:
        raise ValueError("log.max_kb must be 64 or more, or 0 for all the room there is")
    for key in ("name", "wearer"):
        text = config["node"][key]
        if not isinstance(text, str) or not re.fullmatch(r"(\w[\w-]{0,23})?", text, re.ASCII):
            raise ValueError(f"node.{key} must be at most 24 letters, digits, - and _")
    if config["cue"]["mode"] == "on-demand":
        config["cue"]["mode"] = "on_demand"
    policy.check({key: value for key, value in config["cue"].items() if key != "preset"})
    role = config["radio"]["role"]
    if role in ("left", "right"):
        config["node"]["leg"] = role


def _check_pins(config: Config, board: str) -> None:
    profile = PROFILES[board]
    wired = [("imu", key) for key in ("sda", "scl", "power")]
    wired += [("outputs", key) for key in (*OUTPUTS, "button")]
    wired.append(("battery", "pin"))
    clock = fitted_clock(config) or {}
    wired += [("clock", key) for key in ("sda", "scl") if key in clock]
    if clock.get("hz", 0) > _FASTEST_CLOCK_HZ:
        raise ValueError(f"with a clock chip on its bus, imu.hz is at most {_FASTEST_CLOCK_HZ}")
    used: dict[int, str] = {}
    for section, key in wired:
        pin = config[section][key]
        if pin is None and key not in ("sda", "scl"):
            continue
        kind = "analog" if section == "battery" else "free"
        allowed = profile["analog" if section == "battery" else "pins"]
        if type(pin) is not int or pin not in (*allowed, profile.get(section, {}).get(key)):
            listed = f"{kind} GPIOs are {', '.join(map(str, allowed))}"
            raise ValueError(f"{section}.{key} is {pin!r}, but the {board}'s {listed}")
        if pin in used:
            raise ValueError(f"{used[pin]} and {section}.{key} are both on pin {pin}")
        used[pin] = f"{section}.{key}"
    if profile["port"] != "rp2":
        return
    imu, motor, buzzer = config["imu"], config["outputs"]["motor"], config["outputs"]["buzzer"]
    if None not in (motor, buzzer) and motor // 2 % 8 == buzzer // 2 % 8:
        raise ValueError(f"pins {motor} and {buzzer} share one PWM slice; move the motor or buzzer")
    imu["bus"] = imu["sda"] // 2 % 2
    if imu["sda"] % 2 or imu["scl"] % 4 != imu["sda"] % 4 + 1:
        raise ValueError("an RP2040 takes SDA on an even pin and SCL on the next, such as 4 and 5")
