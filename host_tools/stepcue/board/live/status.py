"""A node's state, and its self-test."""

import math
from contextlib import suppress
from typing import Any

from stepcue.board.config import make_config
from stepcue.board.install.flashing import clock_chip_problem
from stepcue.board.install.survey import inspect_slots
from stepcue.board.live.versions import describe_firmware, firmware_advice
from stepcue.board.live.watching import watch_node
from stepcue.board.log.logfile import FAULTS
from stepcue.board.log.pulling import list_log
from stepcue.board.log.retention import retention
from stepcue.board.usb import Board, BoardError, connect
from stepcue.core.errors import InputError
from stepcue_node.board.health import FLAT, LOW
from stepcue_node.board.profiles import PROFILES
from stepcue_node.units import COUNTS_PER_G

_BATTERY_STATES = {0: "ok", LOW: "low", FLAT: "flat"}
_USB_MV = 4400  # no lithium cell gives so much
_SYSTEM = """
import os, sys
answer = {"machine": os.uname().machine, "micropython": "%d.%d.%d" % sys.implementation.version[:3]}
"""


def status(port: str | None, pulse: bool = False) -> dict[str, Any]:
    """Test the node and leave it running. Each check is passed or not, and says what it saw."""
    with connect(port) as board:
        state = board.require_node()
        result: dict[str, Any] = {
            "port": board.port,
            "found": "running" if state == "paused" else state,
            **board.ask(_SYSTEM),
        }
        checks: dict[str, tuple[bool, str]] = {}
        try:
            if state == "safe mode":
                checks["start"] = False, "the button was held as it was switched on; it starts now"
            elif state == "stopped":
                board.load_node()
        except BoardError as error:
            checks["start"] = False, f"{error.reason}; flash it again"
        if not checks:
            if board.ask("answer = hasattr(node, 'clock')"):
                problem = clock_chip_problem(board)
                checks["clock"] = not problem, problem or "the clock chip keeps time"
            board.set_clock()
            trial = watch_node(board, pulse)
            flashed = board.read_json(trial["slot"] + "/node.json")
            if not flashed:
                raise InputError("the node's node.json is damaged. Run `stepcue flash` again.")
            result |= _describe(trial, flashed)
            log = {"raw": trial["raw"], "max_kb": _max_kb(board, flashed)}
            kept = retention(flashed, {"cue": trial["cue"], "log": log})
            result["log_keeps"] = kept and kept._asdict()
            checks |= _check_node(board, trial, flashed)
        slots = board.with_room(lambda: inspect_slots(board))
        damage = [f"{slot}/{name}" for slot, (_, name) in slots.items() if name]
        if result.get("fallback") and not damage:
            checks["start"] = False, result["fallback"]
        checks["files"] = not damage, f"damaged: {', '.join(damage)}" if damage else "hashes match"
        if "version" in result and (advice := firmware_advice(result)):
            checks["firmware"] = True, advice  # a node of another version still does its job
        result["log_bytes"] = sum(board.with_room(lambda: list_log(board)).values())
    return result | {
        "ok": all(passed for passed, _ in checks.values()),
        "self_test": {name: {"ok": ok, "detail": text} for name, (ok, text) in checks.items()},
    }


def _max_kb(board: Board, flashed: dict[str, Any]) -> int:
    """It may have been edited in /config.json."""
    with suppress(InputError, AttributeError):
        edits = board.read_json(board.root + "/config.json")
        return int(make_config(flashed["board"], flashed["config"], edits)["log"]["max_kb"])
    return int(flashed["config"]["log"]["max_kb"])


def _describe(trial: dict[str, Any], flashed: dict[str, Any]) -> dict[str, Any]:
    about = flashed["about"]
    return {
        **{key: about.get(key) for key in ("version", "board", "name", "chip", "model", "method")},
        **describe_firmware(flashed),
        "wearer": about.get("wearer", ""),
        "slot": trial["slot"],
        "cue": trial["cue"],
        "raw": trial["raw"],
        "radio": flashed["config"]["radio"]["role"],
        "uptime_s": round(trial["sample"] / trial["rate_hz"], 1),
        "load_percent": trial["load_permille"] / 10,
        "heap_free_bytes": trial["heap_free"],
        "battery": _battery(trial, flashed),
        "fallback": _fallback(trial),
        "gravity_g": _gravity_g(trial["frames"]),
        "faults": dict(zip(FAULTS, trial["counts"], strict=False)),  # an older node has fewer
    }


def _fallback(trial: dict[str, Any]) -> str | None:
    if not trial["counts"][FAULTS.index("slot_damaged")]:
        return None
    cause = f" ({trial['fallback']})" if trial["fallback"] else ""
    return f"the newest node did not start{cause}, so the one before it runs; flash it again"


def _battery(trial: dict[str, Any], flashed: dict[str, Any]) -> dict[str, Any] | None:
    """None if the board cannot sense a battery, or has none."""
    mv, state = trial["battery"] or (0, 0)
    if not mv:
        return None
    profile, sensed = PROFILES[flashed["board"]], flashed["battery"]
    if profile.get("on_vsys") and sensed["pin"] == profile["battery"]["pin"]:
        supply_mv = mv * profile["battery"]["scale"] / sensed["scale"]
        if supply_mv > _USB_MV:
            return {"volts": round(supply_mv / 1000, 2), "state": "usb"}
    return {"volts": round(mv / 1000, 2), "state": _BATTERY_STATES[state]}


def _gravity_g(frames: list[list[int]]) -> float | None:
    sizes = [math.hypot(*frame[:3]) / COUNTS_PER_G for frame in frames]
    return round(sum(sizes) / len(sizes), 2) if sizes else None


def _check_node(
    board: Board, trial: dict[str, Any], flashed: dict[str, Any]
) -> dict[str, tuple[bool, str]]:
    battery = _battery(trial, flashed)
    flat = bool(battery and battery["state"] == "flat")
    checks = {"sensor": _check_sensor(trial)} if flashed["node"] and not flat else {}
    if battery:
        advice = {
            "ok": "",
            "usb": " from USB; this board cannot see its cell while it is plugged in",
            "low": "; charge it",
            "flat": "; the node has stopped until it is charged",
        }
        checks["battery"] = (
            battery["state"] in ("ok", "usb"),
            f"{battery['volts']} V{advice[battery['state']]}",
        )
    checks["config"] = True, "in force"
    if trial["counts"][FAULTS.index("config_broken")]:
        reason, edits = "it is not JSON", board.read_json(board.root + "/config.json")
        try:
            if isinstance(edits, dict):
                reason = "it changes the wiring, battery or radio, which takes `stepcue flash`"
                make_config(flashed["board"], flashed["config"], edits)
        except InputError as error:
            reason = str(error).removeprefix("config: ").rstrip(".")
        if "cannot run a trial" in trial["fallback"]:
            reason = "a pair cannot run a trial"
        if "MemoryError" in trial["fallback"]:
            reason = "the node ran out of memory with it"
        checks["config"] = False, f"/config.json was set aside for the last good one: {reason}"
    checks["log"] = (
        (True, "written") if trial["written"] else (False, "cannot be written; is the flash full?")
    )
    if flashed["config"]["outputs"]["button"] is not None:
        held = trial["pressed"]
        checks["button"] = not held, "held down, or shorted" if held else "released"
    for problem, linked in trial["radio"]:
        checks["radio"] = not problem, problem or _link(flashed, linked)
    return checks


def _link(flashed: dict[str, Any], linked: bool) -> str:
    if flashed["config"]["radio"]["role"] == "monitor":
        return "on"
    if not (flashed["node"] or {}).get("pair"):
        return "linked to the other node" if linked else "on; the other node is not heard"
    if linked:
        return "paired with the other leg's node"
    return "not paired; the other leg's node must be on and working, with the same key and model"


def _check_sensor(trial: dict[str, Any]) -> tuple[bool, str]:
    frames = trial["frames"]
    if trial["scan"] is not None:
        return False, f"{trial['problem']}; bus scan [{' '.join(map(hex, trial['scan']))}]"
    if trial["problem"] or not trial["ms"]:
        return False, trial["problem"] or "it answers, but gives no samples"
    if all(frame == frames[0] for frame in frames):
        return False, "it repeats one sample"
    rate_hz = 1000 * trial["samples"] / trial["ms"]
    gravity = _gravity_g(frames) or 0
    plausible = abs(rate_hz / trial["rate_hz"] - 1) < 0.06 and 0.6 < gravity < 3.5
    return plausible, f"{rate_hz:.0f} Hz of {trial['rate_hz']}; {gravity:.2f} g, which is 1 at rest"
