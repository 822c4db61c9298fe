"""An integer model as m2cgen's own Python interpreter writes it: the baseline for its cost."""

from collections.abc import Iterator, Sequence

from m2cgen import ast
from m2cgen.assemblers import utils
from m2cgen.interpreters import PythonInterpreter

from stepcue.core.errors import InputError
from stepcue.export.nodes import Expr
from stepcue.export.readback import Dot, find_numbers, read_weights
from stepcue_node.units import SCORE_ONE


def stock_code(code: str) -> str:
    """Return a `model.py` with the same scores as the viper `code`, in floats."""
    found = read_weights(code)
    if found is None:
        raise InputError("the stock baseline needs an integer model of sums, units and trees.")
    terms = [ast.NumVal(found.constant), *([_dot(found.linear)] if found.linear else [])]
    for sign, dot in found.units:
        value = ast.IdExpr(_dot(dot), True)
        active = utils.mul(value, ast.NumVal(sign))
        terms.append(ast.IfExpr(utils.gt(value, ast.NumVal(0)), active, ast.NumVal(0)))
    if found.trees:
        terms += _trees(code, found.trees, found.bits)
    stock = PythonInterpreter(function_name="margin").interpret(_sum(terms))
    return f"{stock}\n\ndef score(features):\n    return round(margin(features) * {SCORE_ONE})\n"


def _sum(terms: Sequence[Expr]) -> Expr:
    if len(terms) > 200:  # m2cgen recurses on each term
        return utils.add(_sum(terms[: len(terms) // 2]), _sum(terms[len(terms) // 2 :]))
    return utils.apply_op_to_expressions(ast.BinNumOpType.ADD, *terms)


def _dot(dot: Dot) -> Expr:
    terms = [utils.mul(ast.FeatureRef(i), ast.NumVal(weight)) for i, weight in dot[1].items()]
    return _sum([ast.NumVal(dot[0]), *terms])


def _trees(code: str, table: Sequence[int], bits: int) -> Iterator[Expr]:
    (kind_bits,) = find_numbers(r"i \+= trees\[i\] >> (\d+)", code)
    (shift,) = find_numbers(r"trees\[i \+ 1\] << (\d+)", code)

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
