"""Synthetic F-Scan exports."""

import numpy as np

# A left insole from above, toes first: the big toe is on the right.
OUTLINE = np.array(
    [
        [c == "#" for c in row]
        for row in ("...##.", ".#####", "######", "######", "####..", "####..", ".###..", ".###..")
    ]
)
HEADER = {
    "DATA_TYPE": "MOVIE",
    "ROWS": "8",
    "COLS": "6",
    "ROW_SPACING": "30 mm",
    "COL_SPACING": "10 mm",
    "SENSEL_AREA": "300 mm2",
    "SECONDS_PER_FRAME": "0.02",
    "COMMENTS:": "\nRows of chairs to the left",
    "START_FRAME": "1",
    "UNITS": "KPa",
}


def fscan_text(frames, inside=OUTLINE, **header):
    fields = HEADER | {"END_FRAME": len(frames)} | header
    lines = [f"{key} {value}" for key, value in fields.items()] + ["ASCII_DATA @@"]
    for number, frame in enumerate(frames, 1):
        cells = np.where(inside, np.char.mod("%g", frame), "B")
        lines += ["", f"Frame {number}", *map(",".join, cells)]
    return "\r\n".join([*lines, "@@", ""])
