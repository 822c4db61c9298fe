"""Having the detector's methods compiled to machine code, on a board with the heap to hold it."""

import ast

_DETECTOR = ("pipeline", "cueing", "features", "gait", "signal")
_COLD = ("gait.foot", "signal.orientation", "cueing.trial")  # or hot only in their viper
# An ESP32 keeps machine code in its scarce instruction RAM, and the XIAO's flash is too small.
PORTS = ("rp2",)


def in_detector(module: str) -> bool:
    return module.removeprefix("stepcue_node.").partition(".")[0] in _DETECTOR


def is_hot(module: str) -> bool:
    """Say whether a module has methods that run many times a second."""
    return in_detector(module) and not module.removeprefix("stepcue_node.").startswith(_COLD)


def natively(source: str) -> str:
    """Decorate each plain method. Constructors and functions mostly run once: they stay small."""
    lines = source.split("\n")
    methods = [
        node
        for scope in ast.parse(source).body
        if isinstance(scope, ast.ClassDef)
        for node in scope.body
        if isinstance(node, ast.FunctionDef) and not node.decorator_list and node.name != "__init__"
    ]
    for node in reversed(methods):
        lines.insert(node.lineno - 1, " " * node.col_offset + "@micropython.native")
    return "\n".join(lines)
