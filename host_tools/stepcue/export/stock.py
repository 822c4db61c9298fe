"""An integer model as m2cgen's own Python interpreter writes it: the baseline for its cost.

A model folder holds no estimator, so the weights are read back from the generated code.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from m2cgen import ast
from m2cgen.assemblers import utils
from m2cgen.interpreters import PythonInterpreter

from stepcue.core.errors import InputError
from stepcue.export.nodes import Expr
from stepcue_node.units import SCORE_ONE


def stock_code(code: str) -> str:
    """Return a `model.py` with the same scores as the viper `code`, in floats."""
    if "@micropython.viper" not in code or "_KERNELS" in code:
        raise InputError("the stock baseline needs an integer model of sums, units and trees.")
    tables: dict[str, Any] = {}
    exec(compile(code, "model.py", "exec"), tables)
    start, bits = _numbers(r"total = (-?\d+) .* with (\d+) fractional", code)
    half = 2**bits // SCORE_ONE // 2  # added for rounding
    terms = [ast.NumVal((start - half) / 2**bits)]
    if "total += value >>" in code:
        terms.append(_linear(code, tables.get("_WEIGHTS"), bits))
    if "_UNITS" in tables:
        terms += _units(code, tables["_UNITS"], bits)
    if "_TREES" in tables:
        terms += _trees(code, tables["_TREES"], bits)
    stock = PythonInterpreter(function_name="margin").interpret(_sum(terms))
    return f"{stock}\n\ndef score(features):\n    return round(margin(features) * {SCORE_ONE})\n"


def _numbers(pattern: str, code: str) -> list[int]:
    return [int(text) for text in next(re.finditer(pattern, code)).groups()]


def _sum(terms: Sequence[Expr]) -> Expr:
    if len(terms) > 200:  # m2cgen recurses on each term
        return utils.add(_sum(terms[: len(terms) // 2]), _sum(terms[len(terms) // 2 :]))
    return utils.apply_op_to_expressions(ast.BinNumOpType.ADD, *terms)


def _dot(bias: int, weights: dict[int, int], bits: int) -> Expr:
    terms = [utils.mul(ast.FeatureRef(i), ast.NumVal(w / 2**bits)) for i, w in weights.items()]
    return _sum([ast.NumVal(bias / 2**bits), *terms])


def _linear(code: str, table: Sequence[int] | None, bits: int) -> Expr:
    (bias,), (shift,) = (
        _numbers(r"\n    value = (-?\d+)\n", code),
        _numbers(r"= value >> (\d+)", code),
    )
    if table is None:
        weights = {int(i): int(w) for i, w in re.findall(r"features\[(\d+)\] \* (-?\d+)", code)}
    else:
        (zero,) = _numbers(r"weights\[i\] - (\d+)", code)
        weights = {index: word - zero for index, word in enumerate(table)}
    return _dot(bias, weights, bits + shift)


def _units(code: str, table: Sequence[int], bits: int) -> Iterator[Expr]:
    (zero,), (size,) = _numbers(r"units\[at \+ i\] - (\d+)", code), _numbers(r"at \+= (\d+)", code)
    for at in range(0, len(table), size):
        *words, high, low, shift, sign = table[at : at + size]
        weights = {index: word - zero for index, word in enumerate(words)}
        value = ast.IdExpr(_dot(((high - 0x4000) << 16) + low, weights, bits + shift), True)
        active = utils.mul(value, ast.NumVal(sign - 1))
        yield ast.IfExpr(utils.gt(value, ast.NumVal(0)), active, ast.NumVal(0))


def _trees(code: str, table: Sequence[int], bits: int) -> Iterator[Expr]:
    (kind_bits,) = _numbers(r"i \+= trees\[i\] >> (\d+)", code)
    (shift,) = _numbers(r"trees\[i \+ 1\] << (\d+)", code)

    def node(at: int) -> tuple[Expr, int]:
        """Return a subtree, and where the next tree starts."""
        jump, kind = divmod(table[at], 1 << kind_bits)
        if kind == 0:
            return ast.NumVal(table[at + 1] / 2 ** (bits - shift)), at + jump
        test = utils.lte(ast.FeatureRef(kind - 1), ast.NumVal(table[at + 1]))
        right, end = node(at + jump)
        return ast.IfExpr(test, node(at + 2)[0], right), end

    at = 0
    while at < len(table):
        tree, at = node(at)
        yield tree
