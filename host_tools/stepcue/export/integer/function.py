"""The integer form: one viper function, at the finest scale that provably cannot overflow."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from m2cgen import ast

from stepcue.core.errors import InputError
from stepcue.export.estimators import Floats
from stepcue.export.feature import Feature
from stepcue.export.integer.bounds import DoesNotFit, Inputs, Part, Range
from stepcue.export.integer.kernels import kernels_part
from stepcue.export.integer.sums import linear_part, network_part
from stepcue.export.integer.trees import forest_part
from stepcue.export.nodes import KernelsExpr, ReluExpr, SumExpr
from stepcue.export.source import HEADER, SMALL_INT, indented, labels
from stepcue_node.units import SCORE_ONE

_SCORE_BITS = SCORE_ONE.bit_length() - 1
_TOTAL_BITS = 16  # fractional bits of the running total, where its range leaves room

_CASTS = [
    "def ptr16(table: Ints) -> Ints:  # viper has its own casts; CPython uses these",
    "    return table",
    "",
    "",
    "ptr32 = ptr16",
]


def write_viper(expr: SumExpr, features: Sequence[Feature], typical: Floats) -> str:
    for feature in features:
        if not 0 <= feature.maximum <= SMALL_INT:
            raise InputError(
                f"feature {feature.name!r} has the maximum {feature.maximum}. "
                f"An integer feature must lie in 0..{SMALL_INT}: scale it down in the firmware."
            )
    inputs = Inputs(labels(features), [int(feature.maximum) for feature in features], typical)
    for bits in range(_TOTAL_BITS, _SCORE_BITS - 1, -1):
        with suppress(DoesNotFit):
            return _module(expr, inputs, bits)
    raise InputError(
        "this model could overflow 32 bits on a board, for features within their maxima. "
        "Regularise it more, lower the features' maxima, or export it with floats."
    )


def _parts(expr: SumExpr, inputs: Inputs, bits: int) -> Iterator[Part]:
    if linear := expr.of(ast.FeatureRef):
        yield linear_part(SumExpr(expr.constant, linear), inputs, bits)
    else:
        yield Part([], [], constant=expr.constant)
    if units := expr.of(ReluExpr):
        yield network_part(units, inputs, bits)
    if trees := expr.of(ast.IfExpr):
        yield forest_part([tree for _, tree in trees], inputs, bits)
    for number, (weight, kernels) in enumerate(expr.of(KernelsExpr)):
        yield kernels_part(f"_KERNELS_{number}", weight, kernels, inputs, bits)


def _module(expr: SumExpr, inputs: Inputs, bits: int) -> str:
    parts = list(_parts(expr, inputs, bits))
    shift = bits - _SCORE_BITS
    start = round(sum(part.constant for part in parts) * 2**bits) + (1 << shift >> 1)
    total = Range(start, start)
    for part in parts:
        for added in part.added:
            total += added
    scores = total >> shift
    tables = [line for part in parts for table in part.tables for line in table.lines()]
    if tables:
        imports = [
            "from array import array",
            "",
            "from stepcue_node.compat import Ints, micropython",
        ]
        head = [*imports, "", *tables, "", "", *_CASTS]
    else:
        head = ["from stepcue_node.compat import micropython, ptr32"]
    body = [
        f"# For features within their maxima, the score lies in {scores.low}..{scores.high}.",
        *(["i = value = 0  # a function's first locals live in registers"] if tables else []),
        f"total = {start}  # the margin, with {bits} fractional bits",
        *(line for part in parts for line in part.lines),
        f"return total >> {shift}",
    ]
    function = ["@micropython.viper", "def score(features: ptr32) -> int:", *indented(body)]
    return "\n".join([HEADER, "", *head, "", "", *function, ""])
