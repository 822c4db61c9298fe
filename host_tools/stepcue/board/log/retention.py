"""How long a node's log lasts, in days of its digest and minutes of its detail.

The sizes were measured on virtual boards, and `make log-days` holds them to the firmware.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from stepcue_node.board.profiles import PROFILES

FULL_DAY = "2 h of walking and 100 freezes a day"

# The digest of such a day, with 300 walks, 20 presses and one start of the node.
_DAY_BYTES = 6000
_FOOT_DAY_BYTES = 5000  # more, for the sums of its strides
_TRIAL_DAY_BYTES = 6000  # more, for the swings after each freeze
_RING_DAY_BYTES = 8192  # more: a ring takes up a new page at each start
_UNREADABLE_KB = 16  # the oldest of the digest may have lost its run's description
# A minute of detail, while walking and with a freeze now and then.
_MINUTE_BYTES = 3600
_STEP_WORD_BYTES = 240  # more, for each number in a step
_RAW_MINUTE_BYTES = 110_000
_PAGE_FILL = 0.75  # a block never spans two of a ring's pages, or two bare sectors


class Retention(NamedTuple):
    days: int  # of episodes, cues, presses, assignments, faults and walks
    detail_min: float  # of walking's steps, or of any raw samples, while the digest is short
    least_detail_min: float  # once the digest has taken all its room
    raw: bool

    def sentences(self) -> list[str]:
        least, most = (_minutes(minutes) for minutes in (self.least_detail_min, self.detail_min))
        span = f"{most if least == most else f'{least} to {most}'} minutes"
        lasting = (
            f"It keeps freezes, cues, presses and walks for about {self.days} days, at {FULL_DAY}."
        )
        if not self.raw:
            return [lasting, f"Single steps last for {span} of walking."]
        return [
            lasting,
            f"--raw is on: samples and single steps last {span}, and the node never dozes.",
            "Before a patient takes it home, turn that off with `stepcue flash --no-raw`.",
        ]


def retention(flashed: Mapping[str, Any], settings: Mapping[str, Any]) -> Retention | None:
    """Take a node.json, and the `cue` and `log` in force. None for a node without a digest."""
    if "archive_kb" not in flashed or not flashed["node"]:
        return None
    room_kb, archive_kb, about = flashed["log_kb"], flashed["archive_kb"], flashed["about"]
    limit_kb = min(room_kb, max(64, settings["log"]["max_kb"] or room_kb))
    day = _DAY_BYTES + _FOOT_DAY_BYTES * (about["placement"] == "foot")
    day += _TRIAL_DAY_BYTES * bool(settings["cue"].get("trial"))
    minute = _MINUTE_BYTES + _STEP_WORD_BYTES * len(about["step"])
    minute += _RAW_MINUTE_BYTES * settings["log"]["raw"]
    if PROFILES[flashed["board"]]["port"] == "nrf":
        kept_kb = (archive_kb - 4) * 0.88
        details_kb = [(kb - 12) * _PAGE_FILL for kb in (room_kb, room_kb - archive_kb)]
    elif flashed["ring"]:
        day += _RING_DAY_BYTES
        kept_kb, details_kb = archive_kb * 0.8, [limit_kb * 7 / 8 * _PAGE_FILL] * 2
    else:  # a store drops one file at a time, and the one that is being written may be empty
        kept_kb, part_kb = archive_kb * 0.85, limit_kb / 8
        rooms_kb = limit_kb, min(limit_kb, room_kb - archive_kb)
        details_kb = [max(part_kb, kb - 2 * part_kb) for kb in rooms_kb]
    most, least = (round(1024 * kb / minute, 1) for kb in details_kb)
    days = max(0, int(1024 * (kept_kb - _UNREADABLE_KB) / day))
    return Retention(days, most, least, settings["log"]["raw"])


def _minutes(minutes: float) -> str:
    return f"{minutes:,.0f}" if minutes >= 10 else f"{minutes:.1f}"
