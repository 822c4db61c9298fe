"""The tables of docs/evidence/cue.md about pulses in the swing, which `beat` writes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scripts.rigs.swings import against_markers, in_freezes
from scripts.tables.markers import table
from stepcue.replaying import Replay


def toe_off_table(data: Path) -> str:
    rows = []
    for model in ("stepcue-foot", "dvorani"):
        found = against_markers(data, model)
        least, low, median, high, most = 1000 * np.percentile(found.delays_s, [0, 25, 50, 75, 100])
        rows.append(
            [
                f"`{model}`",
                f"{len(found.delays_s)} of {found.toe_offs}",
                f"{found.outside} of {found.pulses}",
                f"{median:.0f} ({low:.0f} to {high:.0f})",
                f"{least:.0f} to {most:.0f}",
            ]
        )
    header = ["Model", "Toe-offs with a pulse", "Pulses outside a swing"]
    return table([*header, "Delay, ms: median (quartiles)", "Delay, ms: range"], rows)


def freeze_table(replays: Sequence[Replay]) -> str:
    groups: dict[tuple[str, str], list[Replay]] = {}
    for each in replays:
        groups.setdefault((each.model.name, each.cue["timing"]), []).append(each)
    rows = []
    for (model, timing), group in sorted(groups.items()):
        found = in_freezes(group)
        share = 100 * found.at_swings / max(1, found.pulses)
        median, slow = np.percentile(found.waits_s.tolist() or [np.nan], [50, 90])
        rows.append(
            [
                f"`{model}`",
                f"`{timing}`",
                f"{found.at_swings} of {found.pulses} ({share:.0f} %)",
                f"{found.cued - len(found.waits_s)} of {found.cued}",
                f"{median:.2f} ({slow:.2f})",
            ]
        )
    header = ["Model", "Timing", "Pulses at a swing's start", "Cued freezes with no pulse"]
    return table([*header, "Wait for the first pulse, s: median (90th percentile)"], rows)
