"""The firmware's source files, as the PC finds them."""

import ast
from pathlib import Path

from stepcue_sim.interpreter import FIRMWARE_DIR


def source_of(module: str) -> Path:
    path = FIRMWARE_DIR.parent.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def lean_source(module: str) -> str:
    """Return a module's source without what only readers need, for a board to compile."""
    return ast.unparse(_Lean().visit(ast.parse(source_of(module).read_text(encoding="utf-8"))))


class _Lean(ast.NodeTransformer):
    def visit_arg(self, node: ast.arg) -> ast.arg:
        return ast.arg(node.arg)

    def visit_Expr(self, node: ast.Expr) -> ast.stmt:
        return ast.Pass() if isinstance(node.value, ast.Constant) else node
