"""Installing the node. It goes into the spare of two slots, and one last file switches over."""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any

from stepcue.board import bundle
from stepcue.board.config import Config, make_config, tunable
from stepcue.board.survey import Survey, folders_of, footprint_kb, take_survey
from stepcue.board.usb import Board, BoardError, connect
from stepcue.core.errors import InputError
from stepcue.models import Model, load_model, shipped_models
from stepcue_node import __version__
from stepcue_node.board.profiles import CHIPS, PROFILES

DEFAULT_MODEL = "stepcue-shank"
KEY = "/stepcue/radio.key"

_PACK_BELOW_KB = 1024
_SPARE_KB = 44  # for the folders, the small files, and littlefs's copy on write
_JSON_KB = 8  # node.json and the manifest
_LEAST_FREE_KB = 12
_OURS = ("/stepcue/", "/log/", "/main.py", "/config.json")
_VOLUME_KB = 4096  # a larger one would stall the node whenever littlefs looks for free blocks
_CHUNK_BYTES = 1024
_MAKE_VOLUME = """
with open("/log.new", "wb") as f: f.seek({size})
volume = Volume("/log.new")
vfs.VfsLfs2.mkfs(volume, **GEOMETRY)
volume._file.close()
if volume.ioctl(4, 0) * 4096 < {size}: raise OSError(28)
os.rename("/log.new", "/log.img")
"""


@dataclass(frozen=True)
class Order:
    """What the user asked for. Whatever is left out stays as it is on the board."""

    board: str | None = None
    model: Model | None = None
    config: Mapping[str, Any] | None = None  # replaces the board's settings
    changes: Mapping[str, Any] = field(default_factory=dict)  # go on top
    key: bytes | None = None


def flash(
    port: str | None, order: Order, progress: Callable[[str], None] = lambda text: None
) -> dict[str, Any]:
    """Install and start the node; return what was done."""
    if order.model:
        check_sensors(order.model, None)
    with connect(port) as board:
        if board.node_state() == "paused":
            with suppress(BoardError):  # whatever state it is in, it can be replaced
                board.set_clock()  # the last chance to date the run that ends here
        board.soft_reset()
        survey = take_survey(board, order.board)
        config = _choose_config(board, survey, order)
        role = config["radio"]["role"]
        model = _choose_model(survey, order, role)
        keyed = bool(order.key) or KEY in survey.files
        if role not in ("off", "monitor") and not keyed:
            raise InputError(
                f"the radio role {role} needs a key. Flash both nodes with the same --key FILE; "
                "a file that does not exist yet is made."
            )
        files = bundle.compile_node(model, config, survey.board, survey.architecture)
        report = {"modules": len(files), "mpy_bytes": sum(map(len, files.values()))}
        if survey.total_kb < _PACK_BELOW_KB:
            files = bundle.pack(files, survey.architecture)
        log_kb = _make_room(survey, files)
        files["node.json"] = json.dumps(_describe(survey, model, config, log_kb, keyed)).encode()
        progress(f"Copying {len(files)} files to the {survey.board} on {board.port}")
        _install(board, survey, files)
        _start(board, survey, config, order.key)
        problem = board.ask("node.seek(node.read_ms)\nanswer = node.problem")
        board.set_clock()
        return report | {
            "port": board.port,
            "board": survey.board,
            "micropython": survey.micropython,
            "architecture": survey.architecture,
            "version": __version__,
            "model": model and model.name,
            "slot": survey.spare,
            "log_kb": min(log_kb, config["log"]["max_kb"] or log_kb),
            "config": config,
            "sensor_problem": problem or None,
        }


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
            f"the model {model.name} needs the other {own}, which this node lacks. Flash one node "
            "with --radio left and another with --radio right, both with the same --key FILE."
        )


def _choose_config(board: Board, survey: Survey, order: Order) -> Config:
    if order.config is not None or survey.flashed.get("board") != survey.board:
        return make_config(survey.board, order.config or {}, order.changes)
    kept = make_config(survey.board, survey.flashed["config"])
    for path in ("/config.json", "/stepcue/good.json"):
        edits = board.read_json(path)
        try:
            edited = make_config(survey.board, kept, edits) if isinstance(edits, dict) else None
        except InputError:
            continue
        if edited:
            return make_config(survey.board, kept, tunable(edited), order.changes)
    return make_config(survey.board, kept, order.changes)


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


def _make_room(survey: Survey, files: Mapping[str, bytes]) -> int:
    """Return the kB that the log may take, leaving room for the next update."""
    sizes = {f"/slot/{path}": len(data) for path, data in files.items()}
    slot_kb = footprint_kb(sizes) + _JSON_KB
    free_kb = survey.free_kb + survey.used_kb(survey.spare) - slot_kb
    if survey.fat and "/log.img" not in survey.files:
        free_kb += survey.files.get("/log.new", 0) // 1024 - _VOLUME_KB
    if free_kb < _LEAST_FREE_KB:
        raise InputError(
            f"the board's flash is {_LEAST_FREE_KB - free_kb} kB short of room for this node. "
            "Run `stepcue pull --erase`, or remove other files with mpremote."
        )
    if survey.fat:
        return _VOLUME_KB - 128
    others = {p: n for p, n in survey.files.items() if not p.startswith(_OURS)}
    both_kb = slot_kb + max(slot_kb, survey.used_kb(survey.working or survey.spare) - 8)
    return max(32, (survey.total_kb - footprint_kb(others) - both_kb - _SPARE_KB) // 32 * 32)


def _describe(
    survey: Survey, model: Model | None, config: Config, log_kb: int, keyed: bool
) -> dict[str, Any]:
    """Return node.json: all that `stepcue_node.board.start` needs beside the code."""
    driver, rate_hz = CHIPS[config["imu"]["chip"]]
    about = {"version": __version__, "board": survey.board, "rate_hz": 100, **config["node"]}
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
            "step": [list(asdict(item).values())[:3] for item in model.firmware.step],
        }
    folder = shipped_models().get(model.name) if model else None
    return {
        "board": survey.board,
        "port": PROFILES[survey.board]["port"],
        "driver": driver,
        "volume": survey.fat,
        "log_kb": log_kb,
        "keyed": keyed,
        "shipped": bool(model and folder and load_model(folder).card == model.card),
        "config": config,
        "node": model and model.node,
        "about": about,
    }


def _install(board: Board, survey: Survey, files: Mapping[str, bytes]) -> None:
    slot = survey.spare
    paths = {f"{slot}/{path}": data for path, data in files.items()}
    folders = folders_of(paths) + ([] if survey.fat else ["/log"])
    # The manifest goes first, so that a slot is never half emptied and still in the running.
    old = sorted(
        (p for p in survey.files if p.startswith(slot + "/")), key=lambda p: "manif" not in p
    )
    empty = [p for p in reversed(survey.folders) if p.startswith(slot + "/") and p not in folders]
    board.run(
        f"import os\nfor p in {old}: os.remove(p)\nfor p in {empty}: os.rmdir(p)\n"
        f"for p in {[p for p in folders if p not in survey.folders]}: os.mkdir(p)"
    )
    for path, data in paths.items():
        _copy(board, path, data)
    if survey.fat and "/log.img" not in survey.files:
        board.run(bundle.source_of("stepcue_node.log.volume").read_text(encoding="utf-8"))
        board.run(_MAKE_VOLUME.format(size=1024 * _VOLUME_KB))
    _install_main(board, survey)
    manifest = {
        "format": 1,
        "generation": survey.generation + 1,
        "files": {path: hashlib.sha256(data).hexdigest() for path, data in files.items()},
    }
    _replace(board, f"{slot}/manifest.json", json.dumps(manifest).encode())


def _install_main(board: Board, survey: Survey) -> None:
    """Someone else's main.py is kept, under another name."""
    source = bundle.MAIN.read_bytes()
    if "/main.py" in survey.files:
        present = bytes(board.transport.fs_readfile("/main.py", _CHUNK_BYTES))
        if present == source:
            return
        if b"stepcue_node.board.start" not in present:
            names = (f"/main.{number}.bak" for number in range(1, len(survey.files) + 2))
            _copy(board, next(name for name in names if name not in survey.files), present)
    _replace(board, "/main.py", source)


def _start(board: Board, survey: Survey, config: Config, key: bytes | None) -> None:
    """Try the new slot with its settings, and go back to the old of both if it fails."""
    settings = {"/config.json": json.dumps(tunable(config), indent=1).encode()}
    settings |= {KEY: key.hex().encode()} if key else {}
    before = {p: bytes(board.transport.fs_readfile(p)) for p in settings if p in survey.files}
    for path, data in settings.items():
        if before.get(path) != data:
            _replace(board, path, data)
    board.soft_reset()
    try:
        board.run(f"from main import load\nnode = load(False, [{survey.spare!r}])")
    except BoardError as error:
        board.soft_reset()
        board.transport.fs_rmfile(f"{survey.spare}/manifest.json")
        for path, data in before.items():
            _replace(board, path, data)
        kept = "The node that was there is kept." if survey.working else "Nothing is installed."
        raise InputError(
            f"the new node does not start on the board ({error.reason}). {kept} "
            "If memory ran out, choose a smaller model."
        ) from error


def _copy(board: Board, path: str, data: bytes) -> None:
    board.transport.fs_writefile(path, data, _CHUNK_BYTES)
    if board.transport.fs_hashfile(path, "sha256") != hashlib.sha256(data).digest():
        raise InputError(
            f"{path} arrived damaged, so nothing was switched over. Try another cable."
        )


def _replace(board: Board, path: str, data: bytes) -> None:
    _copy(board, path + ".new", data)
    board.run(f"import os\nos.rename({path + '.new'!r}, {path!r})")
