"""Which way an insole's grid lies, from its outline. The display can mirror it either way."""

import numpy as np
from numpy.typing import NDArray

from stepcue.core.errors import InputError
from stepcue.readers.journal import Journal
from stepcue.readers.makers.pressure.centre import SIDES, Floats
from stepcue.readers.makers.pressure.fscan_header import Header

_LEAST_CELLS = 0.5  # of difference, for the outline to tell anything


def find_places(
    inside: NDArray[np.bool_], header: Header, side: str, journal: Journal
) -> tuple[str, Floats]:
    """Return the foot's side, and each cell's distance from the inner edge and from the heel.

    The forefoot is the wider half, and the toes point inwards of the midfoot. A grid without an
    outline is taken as seen from above, toes first. `side` is empty if no name gave it.
    """
    rows, columns = np.nonzero(inside)
    if not len(rows):
        raise InputError("every cell is marked as outside the insole. Export the movie again.")
    widths = np.trim_zeros(inside.sum(axis=1))
    half = len(widths) // 2
    toes_last = half and widths[-half:].mean() - widths[:half].mean() > _LEAST_CELLS
    row, column = np.indices(inside.shape)
    along = row - rows.min() if toes_last else rows.max() - row
    share = along[inside] / max(1, np.ptp(rows))
    toes, midfoot = columns[share >= 0.85], columns[(share > 0.25) & (share < 0.55)]
    lean = toes.mean() - midfoot.mean() if len(toes) and len(midfoot) else 0.0
    if abs(lean) > _LEAST_CELLS:
        inner_last = bool(lean > 0)
    elif side:
        inner_last = side == "l"
        journal.guess("the insole has no outline, so it is taken as seen from above, toes first")
    else:
        raise InputError("nothing tells which foot it is. End the file's name with _L or _R.")
    if not side:
        side = "l" if inner_last != bool(toes_last) else "r"
        journal.guess(f"the outline is that of a {SIDES[side]} foot; end the name with _L or _R")
    across = columns.max() - column if inner_last else column - columns.min()
    cells = np.column_stack([across.ravel(), along.ravel()])
    return side, (cells + 0.5) * [header.column_mm, header.row_mm]
