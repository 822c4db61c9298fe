"""Turning a trained classifier into a `model.py` for the node, and proving that it agrees.

estimator -> assemblers -> m2cgen's AST -> viper (integer) or floats -> check, measure

Names are imported when first used, so that a replay does not load scikit-learn.
"""

from typing import TYPE_CHECKING, Any

from stepcue.core.lazy import find_name
from stepcue.export.feature import Feature

if TYPE_CHECKING:
    from stepcue.export.agreement import check
    from stepcue.export.code import generate
    from stepcue.export.estimators import Blend, RbfMachine, ReluNetwork, linear_classifier, margin
    from stepcue.export.size import BUDGET_BYTES, measure

__all__ = [
    "BUDGET_BYTES",
    "Blend",
    "Feature",
    "RbfMachine",
    "ReluNetwork",
    "check",
    "generate",
    "linear_classifier",
    "margin",
    "measure",
]


_HOMES = {
    "agreement": ("check",),
    "code": ("generate",),
    "estimators": ("Blend", "RbfMachine", "ReluNetwork", "linear_classifier", "margin"),
    "size": ("BUDGET_BYTES", "measure"),
}


def __getattr__(name: str) -> Any:
    return find_name(__name__, _HOMES, name)
