"""Total force and centre of pressure, from the loads at known places."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

SIDES = {"l": "left", "r": "right"}
NEWTONS_PER_KPA_MM2 = 1e-3


def moments(loads_n: Floats, places_mm: Floats) -> Floats:
    """Return the force and its two moments, along the last axis. No sensor pulls."""
    sums: Floats = np.maximum(loads_n, 0) @ np.column_stack([np.ones(len(places_mm)), places_mm])
    return sums


def foot_extras(side: str, sums: Floats) -> dict[str, Floats]:
    """Return one foot's extras from its `moments`. Without load, the centre is at zero."""
    force = sums[:, :1]
    ml, ap = np.divide(sums[:, 1:], force, out=np.zeros((len(sums), 2)), where=force > 0).T
    return {f"force_{side}": force[:, 0], f"cop_ml_{side}": ml, f"cop_ap_{side}": ap}
