"""The files that one node needs, found by following imports, and compiled for its processor."""

import ast
import json
import subprocess
import sys
import tempfile
from pathlib import Path, PurePosixPath

from stepcue.board.config import Config
from stepcue.core.errors import InputError
from stepcue.models import Model
from stepcue_node.board.profiles import CHIPS, PROFILES
from stepcue_node.pipeline import load_extractor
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


def source_of(module: str) -> Path:
    path = FIRMWARE_DIR.parent.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def needed_modules(model: Model | None, config: Config, board: str) -> list[str]:
    """Return the firmware modules that this node imports. Without a model it is a cue device."""
    profile = PROFILES[board]
    chosen = ["board.start", f"board.port_{profile['port']}"]
    if profile["filesystem"] == "fat":
        chosen.append("log.volume")
    if config["radio"]["role"] != "off":
        chosen.append("radio.service")
    if model:
        chosen.append(f"imu.{CHIPS[config['imu']['chip']][0]}")
    waiting = [f"stepcue_node.{name}" for name in chosen]
    if model:
        waiting += _imports(ast.parse(model.code))
        waiting += subprocess.run(
            [sys.executable, "-S", "-c", _ASK_EXTRACTOR, str(FIRMWARE_DIR.parent)],
            input=json.dumps(model.node), capture_output=True, text=True, check=True,
        ).stdout.split()  # fmt: skip
    needed: dict[str, bool] = {}
    while waiting:
        name = waiting.pop()
        if name.startswith("stepcue_node") and name not in needed and source_of(name).is_file():
            tree = ast.parse(source_of(name).read_text(encoding="utf-8"))
            # To MicroPython any folder is a package, so a docstring alone is not worth a file.
            needed[name] = len(tree.body) > (ast.get_docstring(tree) is not None)
            waiting += [name.rpartition(".")[0], *_imports(tree)]
    return sorted(name for name, has_code in needed.items() if has_code)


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
