"""How a board's flash is shared between a new node, the old one and the log."""

from collections.abc import Mapping
from typing import NamedTuple

from stepcue.board.install.survey import Survey, footprint_kb
from stepcue.core.errors import InputError

# On FAT, the detail and the digest. They fit beside the first release's 4 MB log.
RINGS_KB = {"/log.ring": 6144, "/digest.ring": 2048}

_SPARE_KB = 64  # for folders, small files, littlefs's copy on write, and a somewhat larger node
_JSON_KB = 8  # node.json and the manifest
_LEAST_FREE_KB = 12
_SHELL_KB = 20  # of a packed slot without its code
_LARGEST_ARCHIVE_KB = 2048
_LEAST_SPARE_FLASH_KB = 128
_FAIR_LOG_KB = 320  # with less, the log takes the second slot's room
_OURS = ("/stepcue/", "/log/", "/digest/", "/main.py", "/config.json")


class Room(NamedTuple):
    log_kb: int
    archive_kb: int  # the most that the digest takes: of `log_kb`, but on FAT beside it
    evict: bool  # the old node's code must go before the new one can be copied
    two_slots: bool  # the old node stays, to fall back on


def plan_room(survey: Survey, files: Mapping[str, bytes]) -> Room:
    """Refuse a node that cannot fit. Nothing on the board has changed by then."""
    slot_kb = footprint_kb({f"/slot/{path}": len(data) for path, data in files.items()}) + _JSON_KB
    short_kb = _LEAST_FREE_KB + slot_kb - survey.free_kb - survey.used_kb(survey.spare)
    if lacking_kb := sum(missing_rings(survey).values()):
        short_kb += lacking_kb - survey.files.get("/log.new", 0) // 1024
    code_kb = survey.files.get(f"{survey.working}/code.bin", 0) // 1024
    if short_kb > code_kb:
        raise InputError(
            f"the board's flash is {short_kb - code_kb} kB short of room for this node, so nothing "
            "was changed. Run `stepcue pull --erase`, or remove other files with mpremote."
        )
    if survey.fat:
        return Room(RINGS_KB["/log.ring"], RINGS_KB["/digest.ring"], False, True)
    sizes = {path.removeprefix(survey.root): size for path, size in survey.files.items()}
    others = {path: size for path, size in sizes.items() if not path.startswith(_OURS)}
    room_kb = survey.total_kb - footprint_kb(others) - slot_kb - _SPARE_KB
    second_kb = max(slot_kb, survey.used_kb(survey.working or survey.spare) - 8)
    if survey.spare_flash_kb is not None:  # the log takes none of the filesystem
        two = short_kb <= 0 and room_kb + _SPARE_KB - _LEAST_FREE_KB >= second_kb + _SHELL_KB
        log_kb = _spare_flash_kb(survey.spare_flash_kb)
        archive_kb = 7 * log_kb // 8  # as `stepcue_node.log.sectors` has it
    else:
        two = short_kb <= 0 and room_kb - second_kb >= _FAIR_LOG_KB
        log_kb = max(64, (room_kb - (second_kb if two else _SHELL_KB)) // 8 * 8)
        archive_kb = 3 * log_kb // 4 - 8  # the detail needs two of its files
    return Room(log_kb, min(_LARGEST_ARCHIVE_KB, archive_kb), short_kb > 0, two)


def missing_rings(survey: Survey) -> dict[str, int]:
    return {path: kb for path, kb in RINGS_KB.items() if survey.fat and path not in survey.files}


def _spare_flash_kb(found_kb: int) -> int:
    if found_kb < _LEAST_SPARE_FLASH_KB:
        raise InputError(
            f"the log needs {_LEAST_SPARE_FLASH_KB} kB of flash between MicroPython and its "
            f"filesystem, and this board has {found_kb}, so nothing was changed. Install the "
            "standard build of MicroPython, with no ROMFS image."
        )
    return found_kb
