"""From an estimator to the source of its `model.py`."""

from collections.abc import Sequence
from typing import Any

from stepcue.core.errors import InputError
from stepcue.export.assemblers import assemble, typical_row
from stepcue.export.feature import Feature
from stepcue.export.floats import FloatInterpreter
from stepcue.export.integer.function import write_viper
from stepcue.export.source import labels


def generate(estimator: Any, features: Sequence[Feature], integer: bool) -> str:
    """Return the source of a `model.py` whose `score(features)` is the margin times SCORE_ONE.

    With `integer`, it is one viper function that stays within 32 bits for all features in
    0..maximum; a model for which that cannot be shown is refused.
    """
    if not features:
        raise InputError("cannot export a model without features. Select at least one.")
    expr = assemble(estimator, len(features))
    if integer:
        return write_viper(expr, features, typical_row(estimator, features))
    return FloatInterpreter(labels(features)).interpret(expr)
