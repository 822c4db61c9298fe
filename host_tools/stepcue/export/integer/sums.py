"""Viper for weighted sums of features: a linear model, and the units of a ReLU network."""

from collections.abc import Sequence
from contextlib import suppress

from stepcue.export.integer.bounds import WORD, DoesNotFit, Dot, Inputs, Part, Table, round_dot
from stepcue.export.nodes import ReluExpr, SumExpr
from stepcue.export.source import SMALL_INT, comment, indented

UNROLLED_TERMS = 16  # a term takes 28 bytes on armv6m; a table's loop is smaller past 12
_NARROW_ERROR = 1 / 64  # of margin: what 16-bit weights may cost on the worst input


def linear_part(expr: SumExpr, inputs: Inputs, bits: int) -> Part:
    if len(expr.terms) <= UNROLLED_TERMS:
        dot = round_dot(expr, 1.0, inputs, bits, narrow=False)
        lines = [
            f"value += features[{index}] * {weight}" + comment(index, inputs.names)
            for index, weight in enumerate(dot.weights)
            if weight
        ]
        tables = []
    else:
        (dot,), zero = _round_dots([(1.0, expr)], inputs, bits)
        words = [weight + zero for weight in dot.weights]
        tables = [Table("_WEIGHTS", f"Each feature's weight, plus {zero}.", words)]
        lines = [f"weights = {tables[0].pointer}(_WEIGHTS)", *_loop("weights[i]", len(words), zero)]
    shift = dot.bits - bits
    lines = [f"value = {dot.bias}", *lines, f"total += value >> {shift}"]
    return Part(lines, [dot.range >> shift], tables)


def network_part(units: Sequence[tuple[float, ReluExpr]], inputs: Inputs, bits: int) -> Part:
    """A unit's output weight is folded into its inputs' weights, which leaves only a sign."""
    dots, zero = _round_dots([(abs(weight), unit.expr) for weight, unit in units], inputs, bits)
    count = len(inputs.maxima)
    words: list[int] = []
    added = []
    for (weight, _), dot in zip(units, dots, strict=True):
        sign, shift = (1 if weight > 0 else -1), dot.bits - bits
        words += [weight + zero for weight in dot.weights]
        words += [(dot.bias >> 16) + 0x4000, dot.bias & WORD, shift, sign + 1]
        added.append((dot.range.rectified() >> shift) * sign)
    layout = (
        f"Each unit: its weights plus {zero}, its bias in two halves, its shift, its sign plus 1."
    )
    table = Table("_UNITS", layout, words)
    unit = [
        f"value = ((units[at + {count}] - 0x4000) << 16) + units[at + {count + 1}]",
        *_loop("units[at + i]", count, zero),
        "if value > 0:",
        f"    total += (value >> units[at + {count + 2}]) * (units[at + {count + 3}] - 1)",
        f"at += {count + 4}",
    ]
    lines = [f"units = {table.pointer}(_UNITS)", "at = 0", f"while at < {len(words)}:"]
    return Part([*lines, *indented(unit)], added, [table])


def _loop(word: str, count: int, zero: int) -> list[str]:
    body = [f"value += features[i] * ({word} - {zero})", "i += 1"]
    return ["i = 0", f"while i < {count}:", *indented(body)]


def _round_dots(
    sums: Sequence[tuple[float, SumExpr]], inputs: Inputs, bits: int
) -> tuple[list[Dot], int]:
    """Return rounded sums, and the word that stands for a zero weight in their table."""
    wide = [round_dot(expr, factor, inputs, bits, narrow=False) for factor, expr in sums]
    with suppress(DoesNotFit):
        narrow = [round_dot(expr, factor, inputs, bits, narrow=True) for factor, expr in sums]
        allowed = max(_NARROW_ERROR * len(sums) ** 0.5, 4 * sum(dot.error for dot in wide))
        if sum(dot.error for dot in narrow) <= allowed:
            return narrow, WORD // 2
    return wide, SMALL_INT // 2
