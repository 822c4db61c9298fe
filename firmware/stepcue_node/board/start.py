"""Builds the node from a slot and the config, falling back to the last config that worked."""

import json
import sys
from time import ticks_ms

import machine

from stepcue_node.board.node import Node
from stepcue_node.board.sampler import ACC, GYR
from stepcue_node.compat import Options, const
from stepcue_node.log import records
from stepcue_node.log.writer import Log
from stepcue_node.outputs.pulser import Pulser

_TYPING = const(False)
if _TYPING:
    from typing import Any

_CONFIG = const("/config.json")
_LAST_GOOD = const("/stepcue/good.json")
# The rest, which is the wiring and the radio, was checked by `flash`, and only it changes that.
_EDITABLE = ("cue", "log", "button", "power")


def _module(name: str) -> "Any":
    name = "stepcue_node." + name
    __import__(name)
    return sys.modules[name]


def _read(path: str) -> str:
    try:
        with open(path) as file:
            return str(file.read())
    except OSError:
        return "{}"


def build(slot: str, problems: list[str], booting: bool) -> Node:
    root = slot[: slot.rindex("/stepcue/")]
    last_good = root + _LAST_GOOD
    broken = []
    for path in (root + _CONFIG, last_good, ""):  # the last is the config that came with the slot
        flashed = json.loads(_read(slot + "/node.json"))
        try:
            text = _read(path) if path else "{}"
            node = _assemble(root, flashed, json.loads(text))
            break
        except Exception as error:
            if not path:
                raise
            broken.append("%s: %r" % (path, error))
    node.slot = slot
    node.fallback = "; ".join(problems + broken)
    for kind, notes in ((records.SLOT, problems), (records.CONFIG, broken)):
        for note in notes:
            node.log.fault(kind, 1, note)
    if booting and machine.reset_cause() in node.port.RESET_CAUSES:
        node.log.fault(records.RESET)
    if booting and flashed["clock"]:  # else a PC is at hand
        _log_time(node.clock, node.log)  # type: ignore[attr-defined]
    if booting and flashed["ring"]:  # on FAT, a power cut in any write can destroy every file
        return node
    try:
        if not broken and text != _read(last_good):
            with open(last_good, "w") as file:
                file.write(text)
    except (OSError, ValueError):
        pass  # a full disk must not stop the cue
    return node


def _assemble(root: str, flashed: Options, changes: Options) -> Node:
    """Lay `changes` over the flashed config, and build all that it describes."""
    config = flashed["config"]
    if changes.pop("format", 1) != 1:
        raise ValueError("format")
    for section in changes:
        for key, value in changes[section].items():
            old = config[section][key]
            if value != old and section not in _EDITABLE and key != "pulse_ms":
                raise ValueError(key + " needs stepcue flash")
            config[section][key] = value
    port = _module("ports." + flashed["port"])
    outputs = config["outputs"]
    pin = machine.Pin
    button = outputs["button"]
    imu = score = clock = None
    if flashed["node"]:
        wiring = config["imu"]
        port.prepare(wiring)
        if flashed["clock"]:  # its own pins, if it has any, replace the IMU's
            clock = _module("board.clock").Clock(dict(wiring, **flashed["clock"]))
        bus = _module("imu.bus").connect(wiring)
        imu = _module("imu." + flashed["driver"]).Driver(bus, wiring)
        score = __import__("model").score
    log = _open_log(root, flashed, port.SLOW_FLASH)
    released = (lambda: 1) if button is None else pin(button, pin.IN, pin.PULL_UP).value
    pulser = Pulser(outputs, port.after, port.pwm)
    node = Node(flashed["node"], score, config, imu, pulser, released, log, port)
    node.sampler.needed = ACC * ("acc" in flashed["channels"]) | GYR * (
        "gyr" in flashed["channels"]
    )
    if clock:
        node.clock = clock  # type: ignore[attr-defined]  # for the PC to set
    if flashed["battery"]:
        node.battery = _module("board.battery").Battery(flashed["battery"], port, log)
    if config["power"]["light_sleep"] and flashed["light_sleep"]:
        node.nap = machine.lightsleep
    if config["radio"]["role"] != "off":
        node.taps.append(_radio(node, root, flashed))
    return node


def _radio(node: Node, root: str, flashed: Options) -> "Any":
    config, leg = flashed["config"], None
    if node.pipeline and node.pipeline.pair:
        legs = _module("radio.legs")
        end = legs.Leader if config["radio"]["role"] == "left" else legs.Follower
        leg = end(node, flashed["about"]["code_sha256"])
    radio = _module("radio.service").Radio
    return radio(node, config, flashed["keyed"], root, flashed["connections"], leg)


def _log_time(clock: "Any", log: Log) -> None:
    try:
        log.add(records.CHIP, 0, ticks_ms(), clock.read(), 7)  # type: ignore[arg-type]
    except OSError:
        log.fault(records.BUS, 1, "the clock chip does not answer, so this run may have no date")


def _open_log(root: str, flashed: Options, slow: bool) -> Log:
    config, about = flashed["config"], flashed["about"]
    about["cue"] = config["cue"]
    raw, room_kb, archive_kb = config["log"]["raw"], flashed["log_kb"], flashed["archive_kb"]
    detail_kb = min(room_kb, max(64, config["log"]["max_kb"] or 1 << 29))
    if slow:
        log: Log = _module("log.sliced").SlicedLog(about, raw)
        return log
    if flashed["ring"]:
        ring = _module("log.ring").Ring
        return Log(about, raw, ring("/log.ring", detail_kb), ring("/digest.ring", archive_kb))
    files = _module("log.files").Files
    archive = files(root + "/digest", archive_kb, room_kb)
    return Log(about, raw, files(root + "/log", detail_kb, room_kb, archive), archive)
