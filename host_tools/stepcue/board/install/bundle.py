"""The files that one node needs, found by following imports, and compiled for its processor."""

import ast
import graphlib
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path, PurePosixPath

from stepcue.board.config import OUTPUTS, Config, fitted_clock, sensed_battery
from stepcue.board.sources import source_of
from stepcue.core.errors import InputError
from stepcue.models import Model
from stepcue_node.board.profiles import CHIPS, PROFILES
from stepcue_node.pipeline import load_extractor
from stepcue_node.ports.traits import TRAITS
from stepcue_node.units import RATE_HZ
from stepcue_sim.interpreter import FIRMWARE_DIR, FirmwareError, compile_mpy

MAIN = FIRMWARE_DIR / "main.py"

# An extractor may choose its modules from its options, so it is asked rather than read.
_ASK_EXTRACTOR = """
import json, sys
sys.path.insert(0, sys.argv[1])
from stepcue_node.pipeline import load_extractor
load_extractor(json.load(sys.stdin), 104)
print(*(name for name in sys.modules if name.startswith("stepcue_node")))
"""


def needed_modules(model: Model | None, config: Config, board: str) -> list[str]:
    """Return the firmware modules that this node imports, each after those that it imports.

    Without a model it is a cue device.
    """
    profile = PROFILES[board]
    chosen = ["board.start", f"ports.{profile['port']}"]
    store = "ring" if profile["filesystem"] == "fat" else "files"
    chosen.append("log.sliced" if profile["port"] == "nrf" else f"log.{store}")
    if fitted_clock(config):
        chosen.append("board.clock")
    if sensed_battery(config, board):
        chosen.append("board.battery")
    if config["radio"]["role"] != "off":
        chosen.append("radio.service")
    if model and model.node.get("pair"):
        chosen += ["cueing.pair", "radio.legs"]
    if model:
        chosen.append(f"imu.{CHIPS[config['imu']['chip']][0]}")
    waiting = [f"stepcue_node.{name}" for name in chosen]
    if model:
        waiting += _imports(ast.parse(model.code))
        waiting += _extractor_modules(json.dumps(model.node)).split()
    return import_order(waiting)


@cache
def _extractor_modules(node_json: str) -> str:
    command = [sys.executable, "-S", "-c", _ASK_EXTRACTOR, str(FIRMWARE_DIR.parent)]
    return subprocess.check_output(command, input=node_json, text=True)


def import_order(modules: Iterable[str]) -> list[str]:
    """Return these firmware modules and all that they import, so that no import need nest."""
    waiting = list(modules)
    needed: dict[str, bool] = {}
    imports: dict[str, list[str]] = {}
    while waiting:
        name = waiting.pop()
        if name.startswith("stepcue_node") and name not in needed and source_of(name).is_file():
            tree = _parse(source_of(name).read_text(encoding="utf-8"))
            # To MicroPython any folder is a package, so a docstring alone is not worth a file.
            needed[name] = len(tree.body) > (ast.get_docstring(tree) is not None)
            imports[name] = [name.rpartition(".")[0], *_imports(tree)]
            waiting += imports[name]
    order = graphlib.TopologicalSorter(dict(sorted(imports.items()))).static_order()
    return [name for name in order if needed.get(name)]


def main_source(config: Config, board: str) -> bytes:
    """Return main.py, with the wiring that it must know even if no slot can be read."""
    outputs = config["outputs"]
    levels = {name: int(name == "led" and outputs["led_low"]) for name in OUTPUTS}
    wired = {name: (outputs[name], level) for name, level in levels.items()}
    wired = {name: pair for name, pair in wired.items() if pair[0] is not None}
    profile = PROFILES[board]
    wiring = {
        "rest": [*wired.values(), *profile.get("held", ())],
        "button": outputs["button"],
        "radio": config["radio"]["role"] != "off",
        **TRAITS[profile["port"]]["main"],
    }
    if outputs["signals"]:
        wiring["signal"] = [wired[name] for name in ("motor", "led") if name in wired]
        wiring["buzzer"] = outputs["buzzer"], outputs["buzzer_hz"]
    source = re.sub(r"(?m)^WIRING\b.*", f"WIRING = {wiring!r}", MAIN.read_text("utf-8"), count=1)
    return source.encode()


@cache
def _parse(code: str) -> ast.Module:
    return ast.parse(code)


def _imports(tree: ast.Module) -> list[str]:
    """Return what a module may import as it loads; imports under `if` are for type checkers."""
    names = []
    for statement in tree.body:
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom) and statement.module:
            names.append(statement.module)
            names += [f"{statement.module}.{a.name}" for a in statement.names if a.name.islower()]
    return names


def compile_node(
    model: Model | None, config: Config, board: str, architecture: str
) -> dict[str, bytes]:
    """Return each .mpy file of the node, by its path within a slot."""
    files = {}
    for name in needed_modules(model, config, board):
        source = source_of(name)
        path = source.relative_to(FIRMWARE_DIR.parent).with_suffix(".mpy").as_posix()
        files[path] = _compile(source.name, source.read_text(encoding="utf-8"), architecture)
    if model:
        files["model.mpy"] = _compile("model.py", model.code, architecture)
    return files


def pack(files: dict[str, bytes], architecture: str) -> dict[str, bytes]:
    """Return the same files as one, beside the module that imports from it."""
    index: dict[str, tuple[int, int] | None] = {}
    offset = 0
    for path, data in files.items():
        index |= {f"/{folder}": None for folder in PurePosixPath(path).parents[:-1]}
        index[f"/{path}"] = (offset, len(data))
        offset += len(data)
    reader = source_of("stepcue_node.board.packed").read_text(encoding="utf-8")
    return {
        "packed.mpy": _compile("packed.py", reader, architecture),
        "code.bin": json.dumps(index).encode() + b"\n" + b"".join(files.values()),
    }


@cache
def _compile(name: str, code: str, architecture: str) -> bytes:
    with tempfile.TemporaryDirectory(prefix="stepcue-") as folder:
        source, target = Path(folder, name), Path(folder, "out.mpy")
        source.write_text(code, encoding="utf-8")
        try:
            compile_mpy(source, target, architecture)
        except FirmwareError as error:
            raise InputError(f"{name} does not compile for {architecture}: {error}") from error
        return target.read_bytes()


def step_type(model: Model) -> str:
    """Return the type code of the array in which the model's extractor describes a step."""
    return str(load_extractor(model.node, RATE_HZ).step.typecode)


def step_layout(model: Model) -> list[tuple[str, float, float]]:
    """Return the name, scale and offset of each number that follows a step's start and end."""
    return [(item.name, item.scale, item.offset) for item in model.firmware.step]
