"""The agreement check: generated code, run in MicroPython, against scikit-learn."""

import operator
import tempfile
from array import array
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stepcue.core.errors import InputError
from stepcue.export.estimators import Floats, margin
from stepcue.export.source import SMALL_INT
from stepcue_node.units import SCORE_ONE
from stepcue_sim.interpreter import FirmwareError, micropython_command, run_micropython
from stepcue_sim.replay import load_scorer

MAX_ROWS = 2000
TOLERANCE = SCORE_ONE // 32  # in score units, plus RELATIVE_TOLERANCE of the score
RELATIVE_TOLERANCE = 0.005
_SCORER = "from stepcue_sim.upy.scorer import main; main()"


def check(code: str, estimator: Any, rows: ArrayLike, integer: bool) -> dict[str, Any]:
    """Score rows of raw features both ways. Return the agreement, or refuse the code.

    Integer code runs with the heap locked, and must give the same bits on CPython.
    """
    table = _sample(np.asarray(rows, np.float64), integer)
    expected = margin(estimator, table.astype(np.float64)) * SCORE_ONE
    runtime = "micropython" if micropython_command() else "cpython"
    scores = _on_micropython(code, table) if runtime == "micropython" else _on_cpython(code, table)
    errors = np.abs(scores - expected)
    excess = errors - TOLERANCE - RELATIVE_TOLERANCE * np.abs(expected)
    if not np.all(excess <= 0):
        worst = excess.argmax()
        advice = (
            "Lower the features' maxima, or regularise more." if integer else "Export it again."
        )
        raise InputError(
            f"the exported model disagrees with scikit-learn on {np.sum(~(excess <= 0))} of "
            f"{len(table)} rows: at worst it scores {scores[worst]} for {expected[worst]:.0f}. "
            + advice
        )
    if integer and runtime == "micropython":
        step = -(-len(table) // 200)
        if not np.array_equal(_on_cpython(code, table[::step]), scores[::step]):
            raise InputError(
                "the exported model scores differently on CPython and MicroPython. Export it again."
            )
    return {
        "runtime": runtime,
        "rows": len(table),
        "max_error": round(float(errors.max()) / SCORE_ONE, 4),
        "mean_error": round(float(errors.mean()) / SCORE_ONE, 4),
        "same_class": round(float(np.mean((scores > 0) == (np.rint(expected) > 0))), 4),
    }


def _sample(rows: Floats, integer: bool) -> NDArray[Any]:
    """Return evenly spaced rows and each feature's extremes, in the node's own type."""
    if rows.ndim != 2 or not rows.size or not np.isfinite(rows).all():
        raise InputError("the agreement check needs rows of finite features. Check the recordings.")
    if integer and (rows.min() < 0 or rows.max() > SMALL_INT or np.any(rows % 1)):
        raise InputError(
            f"an integer model needs whole features in 0..{SMALL_INT}. Export it with floats."
        )
    spaced = np.linspace(0, len(rows) - 1, min(len(rows), MAX_ROWS)).round().astype(int)
    chosen = np.unique([*spaced, *rows.argmin(axis=0), *rows.argmax(axis=0)])
    return np.asarray(rows[chosen], np.int32 if integer else np.float32)


def _on_micropython(code: str, table: NDArray[Any]) -> NDArray[np.int64]:
    with tempfile.TemporaryDirectory(prefix="stepcue-") as name:
        folder = Path(name)
        (folder / "model.py").write_text(code, encoding="utf-8")
        table.tofile(folder / "rows")
        arguments = ["-c", _SCORER, name, table.dtype.char, str(table.shape[1])]
        try:
            printed = run_micropython(arguments, heap_kb=16384)
        except FirmwareError as error:
            cause = str(error).strip().splitlines()[-1]
            raise InputError(
                f"the exported model fails in MicroPython ({cause}). Export it again."
            ) from error
    return np.array(printed.split(), np.int64)


def _on_cpython(code: str, table: NDArray[Any]) -> NDArray[np.int64]:
    try:
        score = load_scorer(code)
        rows = (array(table.dtype.char, row) for row in table.tolist())
        return np.array([operator.index(score(row)) for row in rows])
    except Exception as error:
        raise InputError(
            f"the exported model fails in CPython ({error!r}). Export it again."
        ) from error
