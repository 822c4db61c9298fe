"""What `flash` finds on a board before it changes anything."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from stepcue.board.log.sectors import spare_kb
from stepcue.board.usb import Board
from stepcue.core.errors import InputError
from stepcue_node.board.profiles import PROFILES

SLOTS = ("/stepcue/a", "/stepcue/b")
OLDEST_MICROPYTHON = (1, 28)

_MPY_FORMAT = (6, 3)  # what the pinned mpy-cross writes
_ARCHITECTURES = {2: "x64", 4: "armv6m", 5: "armv7m", 6: "armv7em", 7: "armv7emsp", 10: "xtensawin"}
_SECTOR_KB = 4

_SYSTEM = """
import os, sys
python = sys.implementation
answer = [python.version[:3], getattr(python, "_mpy", 0), os.uname().machine]
"""
_VOLUME = """
import os, vfs
answer = os.statvfs({root!r})[:4], [(path, "Fat" in repr(kind)) for kind, path in vfs.mount()]
"""


@dataclass(frozen=True)
class Survey:
    board: str
    micropython: str
    architecture: str
    fat: bool
    total_kb: int
    free_kb: int
    files: Mapping[str, int]  # sizes in bytes
    folders: list[str]
    generation: int  # the highest, intact or not
    working: str  # the newest intact slot, if any
    flashed: Mapping[str, Any]  # that slot's node.json
    root: str = ""  # where the filesystem is mounted; every path here starts with it
    emptied: str = ""  # without a working slot, one that lacks only its code; `flashed` is its
    spare_flash_kb: int | None = None  # on an nRF, for the log; 0 if a ROMFS image lies there

    @property
    def spare(self) -> str:
        return self.root + SLOTS[(self.working or self.emptied) == self.root + SLOTS[0]]

    @property
    def slots(self) -> tuple[str, ...]:
        return tuple(self.root + slot for slot in SLOTS)

    @property
    def other(self) -> str:
        """The slot that is not the spare."""
        return self.slots[self.spare == self.slots[0]]

    def used_kb(self, folder: str) -> int:
        return footprint_kb(
            {
                p.removeprefix(self.root): n
                for p, n in self.files.items()
                if p.startswith(folder + "/")
            }
        )


def footprint_kb(sizes: Mapping[str, int]) -> int:
    """Return the most that files take on littlefs, with the folders that hold them."""
    sectors = sum(math.ceil(size / (1024 * _SECTOR_KB - 16)) for size in sizes.values())
    return _SECTOR_KB * (sectors + 2 * len(folders_of(sizes)))


def folders_of(paths: Iterable[str]) -> list[str]:
    """Return the folders above these absolute paths, outermost first."""
    return sorted({str(folder) for path in paths for folder in PurePosixPath(path).parents[:-1]})


def take_survey(board: Board, name: str | None) -> Survey:
    """Look the board over; `name` is the board that the user says it is."""
    version, mpy, machine = board.ask(_SYSTEM)
    architecture = check_micropython(tuple(version), mpy)
    generation, working, emptied = 0, "", ""
    for slot, (number, damage) in sorted(inspect_slots(board).items(), key=lambda item: item[1]):
        generation = max(generation, number)
        working = working if damage else slot
        emptied = slot if damage == "code.bin" else emptied
    emptied = "" if working else emptied
    newest = working or emptied
    flashed = (board.read_json(f"{newest}/node.json") if newest else None) or {}
    if name is None and PROFILES.get(flashed.get("board", ""), {}).get("generic"):
        name = flashed["board"]
    name = identify(machine, name)
    disk = _survey_disk(board)
    if disk["fat"] and PROFILES[name]["filesystem"] != "fat":
        raise InputError(
            f"this {name} has a FAT filesystem, on which a power cut could destroy the log. "
            "Erase its flash and install MicroPython again, which makes littlefs."
        )
    return Survey(
        name, ".".join(map(str, version)), architecture,
        generation=generation, working=working, flashed=flashed, root=board.root, emptied=emptied,
        **disk,
    )  # fmt: skip


def _survey_disk(board: Board) -> dict[str, Any]:
    (sector, _, total, free), mounts = board.ask(_VOLUME.format(root=board.root or "/"))
    is_fat = dict(mounts)
    files: dict[str, int] = {}
    folders = [board.root]
    for folder in folders:
        for name, size in board.disk.sizes(folder).items():
            if size >= 0:
                files[f"{folder}/{name}"] = size
            elif f"{folder}/{name}" not in is_fat:  # else the running node has mounted it
                folders.append(f"{folder}/{name}")
    if not is_fat[board.root or "/"]:
        # littlefs counts each folder's two sectors twice, so what is left can even wrap below 0.
        free = (free + 2 * len(folders[1:])) % (1 << 32)
    spare_flash_kb = None
    if board.root:
        spare_flash_kb = 0 if "/rom" in is_fat else spare_kb(board.disk)
    return {
        "spare_flash_kb": spare_flash_kb,
        "total_kb": sector * total // 1024,
        "free_kb": sector * free // 1024,
        "fat": is_fat[board.root or "/"],
        "files": files,
        "folders": folders[1:],
    }


def inspect_slots(board: Board) -> dict[str, tuple[int, str]]:
    """Return each finished slot's generation, and its first damaged file if it has one."""
    found = {}
    for slot in (board.root + slot for slot in SLOTS):
        try:
            text = board.disk.read(f"{slot}/manifest.json")
        except FileNotFoundError:
            continue
        try:
            manifest = json.loads(text)
            generation, wanted = manifest["generation"] + 0, dict(manifest["files"])
        except (ValueError, KeyError, TypeError):
            found[slot] = 0, "manifest.json"
            continue
        digests = board.disk.digests([f"{slot}/{name}" for name in wanted])
        wrong = (name for name, seen in zip(wanted, digests, strict=True) if seen != wanted[name])
        found[slot] = generation, next(wrong, "")
    return found


def check_micropython(version: tuple[int, ...], mpy: int) -> str:
    """Return the architecture to compile for, from `sys.implementation`."""
    found = ".".join(map(str, version))
    oldest = ".".join(map(str, OLDEST_MICROPYTHON))
    if version < OLDEST_MICROPYTHON:
        raise InputError(
            f"the board has MicroPython {found}. Install {oldest} or later: "
            "see docs/guides/board.md."
        )
    if (mpy & 0xFF, mpy >> 8 & 3) != _MPY_FORMAT:
        raise InputError(
            f"MicroPython {found} on the board loads .mpy format {mpy & 0xFF}.{mpy >> 8 & 3}, and "
            f"mpy-cross writes {_MPY_FORMAT[0]}.{_MPY_FORMAT[1]}. Install MicroPython {oldest}."
        )
    if (architecture := _ARCHITECTURES.get(mpy >> 10 & 15)) is None:
        raise InputError(
            "this build of MicroPython runs no native code that stepcue can compile "
            f"(architecture {mpy >> 10 & 15}). Install the board's standard build."
        )
    return architecture


def identify(machine: str, name: str | None) -> str:
    """Return the board's profile. A board that no profile knows may borrow one of its family."""
    named = [key for key, profile in PROFILES.items() if profile["machine"] in machine]
    known = next((key for key in named if not PROFILES[key].get("generic")), None)
    if name is None and known is None:
        raise InputError(
            f"the board calls itself {machine!r}. Give --board: one of {', '.join(PROFILES)}."
        )
    if known and name not in (None, known):
        raise InputError(f"the board is a {known} ({machine}), not a {name}. Leave out --board.")
    chosen = name or str(known)
    family = {"rp2": "RP2040", "esp32": "ESP32", "nrf": "NRF52840"}[PROFILES[chosen]["port"]]
    if not known and family not in machine:
        raise InputError(
            f"the board is {machine!r}, and {chosen} needs an {family}. Check --board."
        )
    return chosen
