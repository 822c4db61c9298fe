"""Names that a package offers, and imports only when they are first used."""

import importlib
from collections.abc import Mapping, Sequence
from typing import Any


def find_name(package: str, homes: Mapping[str, Sequence[str]], name: str) -> Any:
    """Serve a package's `__getattr__`; `homes` lists the names in each of its modules."""
    for home, names in homes.items():
        if name in names:
            return getattr(importlib.import_module(f"{package}.{home}"), name)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")
