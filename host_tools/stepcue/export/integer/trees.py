"""Viper for a sum of trees: one loop that walks a table of two words a node."""

import math
from collections.abc import Sequence

from m2cgen import ast

from stepcue.export.integer.bounds import WORD, Inputs, Part, Range, Table
from stepcue.export.nodes import Expr, branch, leaves

_LEAST_LEAF_BITS = 12  # coarser leaves than this get 32-bit words


def forest_part(trees: Sequence[Expr], inputs: Inputs, bits: int) -> Part:
    """Each leaf is stored above its tree's lowest, so that no word is negative."""
    trees = [_reachable(tree, inputs.maxima) for tree in trees]
    constant = sum(min(leaves(tree)) for tree in trees)
    trees = [tree for tree in trees if isinstance(tree, ast.IfExpr)]
    if not trees:
        return Part([], [], constant=constant)
    spreads = [max(leaves(tree)) - min(leaves(tree)) for tree in trees]
    fitting = range(bits, _LEAST_LEAF_BITS - 1, -1)
    leaf_bits = next((n for n in fitting if max(spreads) * 2**n <= WORD), bits)
    kind_bits = len(inputs.maxima).bit_length()

    def encode(node: Expr, lowest: float, after: int) -> list[int]:
        """Return a subtree's words; `after` more words of the same tree follow them."""
        if not isinstance(node, ast.IfExpr):
            return [(after + 2) << kind_bits, round((node.value - lowest) * 2**leaf_bits)]
        right = encode(node.orelse, lowest, after)
        left = encode(node.body, lowest, after + len(right))
        head = (len(left) + 2) << kind_bits | node.test.left.index + 1
        return [head, math.floor(node.test.right.value), *left, *right]

    words = [word for tree in trees for word in encode(tree, min(leaves(tree)), 0)]
    layout = f"Each node: jump << {kind_bits} | feature + 1 (0 in a leaf), then threshold or value."
    table = Table("_TREES", layout, words)
    lines = [
        f"trees = {table.pointer}(_TREES)",
        "i = 0",
        f"while i < {len(words)}:",
        f"    value = trees[i] & {2**kind_bits - 1}",
        "    if value == 0:",
        f"        total += trees[i + 1] << {bits - leaf_bits}",
        "    elif features[value - 1] <= trees[i + 1]:",
        "        i += 2",
        "        continue",
        f"    i += trees[i] >> {kind_bits}",
    ]
    added = [Range(0, round(spread * 2**leaf_bits)) * 2 ** (bits - leaf_bits) for spread in spreads]
    return Part(lines, added, [table], constant)


def _reachable(node: Expr, maxima: Sequence[int]) -> Expr:
    """Drop the splits that every feature in range passes on the same side."""
    if not isinstance(node, ast.IfExpr):
        return node
    if node.test.right.value < 0:
        return _reachable(node.orelse, maxima)
    if node.test.right.value >= maxima[node.test.left.index]:
        return _reachable(node.body, maxima)
    return branch(node.test, _reachable(node.body, maxima), _reachable(node.orelse, maxima))
