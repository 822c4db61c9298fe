"""Fixed-point building blocks: ranges that prove a bound, tables, and rounded weighted sums."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from stepcue.export.estimators import Floats
from stepcue.export.nodes import SumExpr
from stepcue.export.source import SMALL_INT

WORD = 0xFFFF  # the largest entry of a narrow table


class DoesNotFit(ArithmeticError):
    """Some input would take a value out of range at this scale."""


@dataclass(frozen=True)
class Range:
    """Every value that an expression can take. One past a board's small integers cannot exist.

    That is a bit short of what viper allows, and so covers literals and the result too.
    """

    low: int
    high: int

    def __post_init__(self) -> None:
        if not -SMALL_INT <= self.low <= self.high <= SMALL_INT:
            raise DoesNotFit

    def __add__(self, other: "Range") -> "Range":
        return Range(self.low + other.low, self.high + other.high)

    def __mul__(self, factor: int) -> "Range":
        return Range(*sorted((self.low * factor, self.high * factor)))

    def __rshift__(self, bits: int) -> "Range":
        return Range(self.low >> bits, self.high >> bits)

    def rectified(self) -> "Range":
        return Range(max(0, self.low), max(0, self.high))


@dataclass(frozen=True)
class Inputs:
    """The features: each lies in 0..maximum, and mostly near `typical`."""

    names: Sequence[str]
    maxima: Sequence[int]
    typical: Floats


@dataclass(frozen=True)
class Table:
    """Words that are never negative, in 16 bits if they all fit."""

    name: str
    layout: str
    words: Sequence[int]

    @property
    def pointer(self) -> str:
        return "ptr16" if max(self.words) <= WORD else "ptr32"

    def lines(self) -> list[str]:
        Range(0, max(self.words))
        typecode, kind = ("H", "<u2") if self.pointer == "ptr16" else ("i", "<i4")
        text = "".join(f"\\x{byte:02x}" for byte in np.array(self.words, kind).tobytes())
        rows = [f'    b"{text[at : at + 88]}"' for at in range(0, len(text), 88)]
        return [f"# {self.layout}", f"{self.name} = array(", f'    "{typecode}",', *rows, ")"]


@dataclass(frozen=True)
class Part:
    """Statements that add to `total`. `added` bounds each of their additions, in order."""

    lines: Sequence[str]
    added: Sequence[Range]
    tables: Sequence[Table] = field(default_factory=tuple)
    constant: float = 0.0  # margin that is left for the caller to add


@dataclass(frozen=True)
class Dot:
    """`bias + weights · features`, rounded to `bits` fractional bits."""

    bias: int
    weights: list[int]
    bits: int
    range: Range
    error: float  # the most that rounding can cost, in the sum's own unit


def round_dot(expr: SumExpr, factor: float, inputs: Inputs, least_bits: int, narrow: bool) -> Dot:
    """Round `factor * expr` as finely as its range allows; to 16-bit weights if `narrow`."""
    exact = np.zeros(len(inputs.maxima))
    for weight, feature in expr.terms:
        exact[feature.index] = weight * factor
    reach = np.maximum(inputs.typical, np.asarray(inputs.maxima) - inputs.typical)
    for bits in range(least_bits + 30, least_bits - 1, -1):
        scaled = exact * 2.0**bits
        if np.abs(scaled).max() > (WORD if narrow else SMALL_INT) // 2:
            continue
        weights = [round(weight) for weight in scaled.tolist()]
        # The bias makes up for the weights' rounding at the typical row.
        bias = round(
            expr.constant * factor * 2.0**bits + float((scaled - weights) @ inputs.typical)
        )
        try:
            span = Range(bias, bias)
            for weight, maximum in zip(weights, inputs.maxima, strict=True):
                span += Range(0, maximum) * weight
        except DoesNotFit:
            continue
        return Dot(bias, weights, bits, span, float(np.abs(scaled - weights) @ reach) / 2**bits)
    raise DoesNotFit
