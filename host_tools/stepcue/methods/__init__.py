"""The detection methods. Adding one takes its modules and one line in `REGISTRY`."""

import importlib
from typing import TYPE_CHECKING

from stepcue.core.errors import InputError

if TYPE_CHECKING:
    from stepcue.methods.base import Method

REGISTRY = {
    "stepcue": "stepcue.methods.stepcue",
    "stepcue-shanks": "stepcue.methods.stepcue.shanks",
    "bachlin": "stepcue.methods.bachlin",
    "dvorani": "stepcue.methods.dvorani",
    "oday": "stepcue.methods.oday",
    "diep": "stepcue.methods.diep",
    "mancini": "stepcue.methods.mancini",
    "pardoel": "stepcue.methods.pardoel",
}


def get_method(name: str) -> "Method":
    if name not in REGISTRY:
        raise InputError(f"there is no method {name!r}. Choose from {', '.join(REGISTRY)}.")
    method: Method = importlib.import_module(REGISTRY[name]).METHOD
    return method
