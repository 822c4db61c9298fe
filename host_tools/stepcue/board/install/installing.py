"""Putting a node's files on a board. They go into the spare of two slots, and one last file
switches over. If the node does not start, every file is put back as it was.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import NamedTuple

from stepcue.board.config import Config, tunable
from stepcue.board.install import bundle
from stepcue.board.install.changes import Changes
from stepcue.board.install.room import Room, missing_rings
from stepcue.board.install.survey import Survey, folders_of
from stepcue.board.usb import Board, BoardError
from stepcue.core.errors import InputError

KEY = "/stepcue/radio.key"

# The trial is main.py's own start, in a heap that is smaller by this much. So a real start has as
# much to spare, in one piece: for the log's files, the radio's frames, and `status` and `pull`.
_SPARE_HEAP_BYTES = 16384
_TRY = f"""
spare = bytearray({_SPARE_HEAP_BYTES})
from main import load
node = load()
del spare
"""
_MAKE_RING = """
import os
with open("/log.new", "wb") as f: f.seek({size})
if os.stat("/log.new")[6] < {size}: raise OSError(28)
os.rename("/log.new", {path!r})
"""


class Package(NamedTuple):
    files: Mapping[str, bytes]  # by their paths within a slot
    modules: list[str]  # in the order of their import
    config: Config
    key: bytes | None


def install(board: Board, survey: Survey, package: Package, room: Room) -> None:
    """Leave the new node built and paused, or the board as it was."""
    board.soft_reset()
    changes = Changes(board, survey)
    try:
        _copy_slot(changes, survey, package.files, room)
        for path, size_kb in missing_rings(survey).items():
            changes.scrap("/log.new", path)
            board.run(_MAKE_RING.format(size=1024 * size_kb, path=path))
        _switch_over(changes, survey, package)
        _try(board, survey.spare)
    except KeyboardInterrupt:
        board.interrupt()
        changes.undo()
        raise
    except InputError as error:
        try:
            changes.undo()
        except InputError as second:
            raise InputError(
                f"{error} The old files could not all be put back ({second}), so flash it again."
            ) from error
        kept = "The node that was there is kept" if survey.working else "Nothing is installed"
        raise InputError(f"{error} {kept}, and nothing was changed.") from error
    if survey.emptied or not room.two_slots:
        board.disk.remove(_files_of(survey, survey.other))


def _files_of(survey: Survey, slot: str) -> list[str]:
    """The manifest comes first, so that a slot is never half emptied and still in the running."""
    paths = [path for path in survey.files if path.startswith(slot + "/")]
    return sorted(paths, key=lambda path: "manifest" not in path)


def _copy_slot(changes: Changes, survey: Survey, files: Mapping[str, bytes], room: Room) -> None:
    slot = survey.spare
    changes.remove(_files_of(survey, slot))
    if room.evict:
        changes.remove([f"{survey.working}/code.bin"])
    elif not (survey.working or survey.emptied):  # else every start would tell of its damage
        changes.remove(_files_of(survey, survey.other))
    paths = {f"{slot}/{path}": data for path, data in files.items()}
    folders = [path for path in folders_of(paths) if path != survey.root]
    if not survey.fat and survey.spare_flash_kb is None:
        folders += ["/log", "/digest"]
    changes.arrange(
        [path for path in folders if path not in survey.folders],
        [p for p in reversed(survey.folders) if p.startswith(slot + "/") and p not in folders],
    )
    for path, data in paths.items():
        changes.write(path, data)


def _switch_over(changes: Changes, survey: Survey, package: Package) -> None:
    root, config = survey.root, package.config
    present = changes.keep(root + "/main.py")
    if present is not None and b"stepcue_node.board.start" not in present:  # someone else's
        names = (f"{root}/main.{n}.bak" for n in range(1, len(survey.files) + 2))
        changes.write(next(name for name in names if name not in survey.files), present)
    changes.replace(root + "/main.py", bundle.main_source(config, survey.board))
    manifest = {
        "format": 1,
        "generation": survey.generation + 1,
        "files": {path: hashlib.sha256(data).hexdigest() for path, data in package.files.items()},
        "modules": " ".join(name.partition(".")[2] for name in package.modules if "." in name),
    }
    changes.replace(f"{survey.spare}/manifest.json", json.dumps(manifest).encode())
    changes.replace(root + "/config.json", json.dumps(tunable(config), indent=1).encode())
    if package.key:
        changes.replace(root + KEY, package.key.hex().encode())
    changes.keep(root + "/stepcue/good.json")  # the node writes it as it starts


def _try(board: Board, slot: str) -> None:
    board.soft_reset()
    try:
        notes = board.run(_TRY).replace("stepcue: ", "").splitlines()  # one for each setback
        if not notes and board.ask("answer = node.slot") == slot:
            return
        reason = notes[0] if notes else "an older one started"
    except BoardError as error:
        reason = error.reason
    if "memory" in reason.lower():
        advice = "Choose a smaller model, or do without --raw or the radio."
    else:
        advice = "Try --radio off." if "radio" in reason else "Check the model."
    raise InputError(f"the new node does not start on the board ({reason}). {advice}")
