"""Run viper code on CPython under a 32-bit board's rules, which no desktop interpreter applies.

    with viper32.checked_firmware() as seen:
        run_firmware(node, spans, 104, model_code=viper32.instrument(code), runtime="cpython")
    assert seen["band_powers"]  # the largest magnitude in each viper function that ran

`ViperFault` is raised, with the function, line and expression, by: a value outside signed 32
bits; a negative `ptr32` load; a negative index; a shift by less than 0 or more than 31; and a
result too big for a small integer, which a board would allocate. `ptr16` and `ptr8` loads are
unsigned, as on a board.
"""

import ast
import importlib
import inspect
from contextlib import contextmanager
from functools import cache, reduce

from stepcue_sim.interpreter import FIRMWARE_DIR

_POINTERS = ("ptr8", "ptr16", "ptr32")
_IMPORT = "from support import viper32 as _viper32"
_seen = {}


class ViperFault(AssertionError):
    pass


def _fault(problem, where):
    raise ViperFault(f"{problem} in {where[0]}, line {where[1]}: {where[2]}")


def value(number, where):
    if type(number) is int and abs(number) >= _seen.get(where[0], 0):
        if not -(2**31) <= number < 2**31:
            _fault(f"{number} leaves 32 bits", where)
        _seen[where[0]] = min(abs(number), 2**31 - 1)
    return number


def result(number, where):
    if type(number) is int and not -(2**30) <= number < 2**30:
        _fault(f"returning {number} allocates on a board", where)
    return number


def shift(count, where):
    return count if 0 <= count < 32 else _fault(f"shift by {count}", where)


def index(position, where):
    return position if position >= 0 else _fault(f"index {position}", where)


def ptr32(word, where):
    return value(word, where) if word >= 0 else _fault(f"negative ptr32 load {word}", where)


def ptr16(word, where):
    return word & 0xFFFF


def ptr8(word, where):
    return word & 0xFF


class _Checks(ast.NodeTransformer):
    """Wraps the expressions of one viper function in the checks above."""

    def __init__(self, function):
        self.name = function.name
        self.kinds = {a.arg: getattr(a.annotation, "id", "") for a in function.args.args}
        for node in ast.walk(function):
            match node:
                case ast.Assign([ast.Name(name)], ast.Call(ast.Name(cast))) if cast in _POINTERS:
                    self.kinds[name] = cast
                case ast.Assign([ast.Name(name)], ast.Name(other)) if other in self.kinds:
                    self.kinds.setdefault(name, self.kinds[other])

    def place(self, node):
        return (self.name, node.lineno, ast.unparse(node))

    def wrap(self, check, node, where):
        function = ast.Attribute(ast.Name("_viper32", ast.Load()), check, ast.Load())
        return ast.copy_location(ast.Call(function, [node, ast.Constant(where)], []), node)

    def visit_BinOp(self, node):
        where = self.place(node)
        self.generic_visit(node)
        if isinstance(getattr(node, "op", None), ast.LShift | ast.RShift):
            node.right = self.wrap("shift", node.right, where)
        return self.wrap("value", node, where)

    visit_UnaryOp = visit_Call = visit_BinOp

    def visit_Name(self, node):
        outside = self.kinds.get(node.id) == "int" or node.id.isupper()  # arguments and constants
        if outside and isinstance(node.ctx, ast.Load):
            return self.wrap("value", node, self.place(node))
        return node

    def visit_Subscript(self, node):
        where = self.place(node)
        kind = self.kinds.get(getattr(node.value, "id", None))
        self.generic_visit(node)
        if kind not in _POINTERS:
            return node
        node.slice = self.wrap("index", node.slice, where)
        return self.wrap(kind, node, where) if isinstance(node.ctx, ast.Load) else node

    def visit_AugAssign(self, node):
        loaded = ast.parse(ast.unparse(node.target), mode="eval").body
        ast.increment_lineno(loaded, node.lineno - 1)
        combined = ast.copy_location(ast.BinOp(loaded, node.op, node.value), node)
        return ast.copy_location(ast.Assign([self.visit(node.target)], self.visit(combined)), node)

    def visit_Return(self, node):
        if node.value:
            where = self.place(node)
            node.value = self.wrap("result", self.visit(node.value), where)
        return node


def _rewrite(tree, prefix=()):
    """Add the checks to every viper function, and return each with its qualified name."""
    found = []
    for node in ast.iter_child_nodes(tree):
        if not isinstance(node, ast.FunctionDef):
            found += _rewrite(node, (*prefix, node.name) if type(node) is ast.ClassDef else prefix)
        elif "micropython.viper" in map(ast.unparse, node.decorator_list):
            checks = _Checks(node)
            node.body = [checks.visit(statement) for statement in node.body]
            found.append(((*prefix, node.name), ast.fix_missing_locations(node)))
    return found


def instrument(source):
    """Return a module's source, such as a generated model, with the checks in it."""
    tree = ast.parse(source)
    if not _rewrite(tree):
        return source
    return f"{_IMPORT}\n{ast.unparse(tree)}\n"


def load(source):
    """Run a module's source with the checks in it, and return its names."""
    names = {}
    exec(compile(instrument(source), "<viper32>", "exec"), names)
    return names


@cache
def _checked_code(path):
    """Return the checked code object of each viper function in a file, by qualified name."""
    codes = {}
    for names, node in _rewrite(ast.parse(path.read_text(encoding="utf-8"))):
        node.decorator_list = []
        compiled = compile(ast.Module([node], []), str(path), "exec")
        codes[names] = next(c for c in compiled.co_consts if getattr(c, "co_name", "") == node.name)
    return codes


def _replacements():
    for path in filter(_checked_code, sorted(FIRMWARE_DIR.rglob("*.py"))):
        parts = path.relative_to(FIRMWARE_DIR.parent).with_suffix("").parts
        try:
            module = importlib.import_module(".".join(parts).removesuffix(".__init__"))
        except ImportError:
            continue  # it needs a board's modules: import it first, with stand-ins for them
        exec(_IMPORT, vars(module))
        for names, code in _checked_code(path).items():
            yield inspect.unwrap(reduce(getattr, names, module)), code


@contextmanager
def checked_firmware():
    """Check every viper function of the firmware, however it was imported, inside this block.

    Yields the largest magnitude met so far, by function name: assert that yours is there.
    """
    replacements = list(_replacements())
    originals = [(function, function.__code__) for function, _ in replacements]
    _seen.clear()
    try:
        for function, code in replacements:
            function.__code__ = code
        yield _seen
    finally:
        for function, code in originals:
            function.__code__ = code
