"""The weights of an integer model, read back from its generated code.

A model folder holds no estimator, and this is as good: it gives the scores that the node gives.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from stepcue_node.units import SCORE_ONE

Dot = tuple[float, dict[int, float]]  # a bias, and the weights by feature


@dataclass(frozen=True)
class Weights:
    """margin = constant + linear + the sum of sign * max(0, unit) + the trees, if any."""

    constant: float
    linear: Dot | None
    units: list[tuple[int, Dot]]
    trees: Sequence[int] | None  # as `integer.trees` lays them out
    bits: int  # fractional, of the running total


def find_numbers(pattern: str, code: str) -> list[int]:
    return [int(text) for text in next(re.finditer(pattern, code)).groups()]


def read_weights(code: str) -> Weights | None:
    """Return None for anything but an integer model of sums, units and trees."""
    if "@micropython.viper" not in code or "_KERNELS" in code or "fractional bits" not in code:
        return None
    tables: dict[str, Any] = {}
    exec(compile(code, "model.py", "exec"), tables)
    start, bits = find_numbers(r"total = (-?\d+) .* with (\d+) fractional", code)
    half = 2**bits // SCORE_ONE // 2  # added for rounding
    return Weights(
        (start - half) / 2**bits,
        _linear(code, tables.get("_WEIGHTS"), bits) if "total += value >>" in code else None,
        _units(code, tables["_UNITS"], bits) if "_UNITS" in tables else [],
        tables.get("_TREES"),
        bits,
    )


def _dot(bias: int, weights: dict[int, int], bits: int) -> Dot:
    return bias / 2**bits, {index: weight / 2**bits for index, weight in weights.items()}


def _linear(code: str, table: Sequence[int] | None, bits: int) -> Dot:
    (bias,) = find_numbers(r"\n    value = (-?\d+)\n", code)
    (shift,) = find_numbers(r"= value >> (\d+)", code)
    if table is None:
        weights = {int(i): int(w) for i, w in re.findall(r"features\[(\d+)\] \* (-?\d+)", code)}
    else:
        (zero,) = find_numbers(r"weights\[i\] - (\d+)", code)
        weights = {index: word - zero for index, word in enumerate(table)}
    return _dot(bias, weights, bits + shift)


def _units(code: str, table: Sequence[int], bits: int) -> list[tuple[int, Dot]]:
    (zero,) = find_numbers(r"units\[at \+ i\] - (\d+)", code)
    (size,) = find_numbers(r"at \+= (\d+)", code)
    units = []
    for at in range(0, len(table), size):
        *words, high, low, shift, sign = table[at : at + size]
        weights = {index: word - zero for index, word in enumerate(words)}
        units.append((sign - 1, _dot(((high - 0x4000) << 16) + low, weights, bits + shift)))
    return units
