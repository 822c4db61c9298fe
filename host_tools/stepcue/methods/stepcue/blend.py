"""The recipe: a small network, averaged with the physical score.

Alone, a network from the laboratory takes much that it has never seen for a freeze. The physical
score, whose weights cannot be negative, holds it to effort without progress.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stepcue.methods.base import Firmware, Fit, Method, Request, Timing, Trial
from stepcue.methods.network import Floats, draw_rows, fit_network, with_copies
from stepcue.methods.stepcue.inputs import LEVEL, RESTED, SIGN, STEP_SIGNS
from stepcue.methods.stepcue.signs import fit_rising, person_weights
from stepcue_node.signal.fixed import OCTAVE

VARIANTS = ("blend", "physical")
SHRINK = 0.2
LEAST_SPREAD = OCTAVE / 16
_NETWORK_PEOPLE = (5, 10)  # with so few it learns who is who; with so many it has its full share
_RESTED_MARGIN = -0.1  # for each count of the feature: a wearer at rest scores low
_EVIDENCE = (1.0, 1.5, 2.0, 4.0)  # the last is a margin of 1 over the threshold for half a second


def is_blend(request: Request) -> bool:
    return request.variant != "physical"


class Blended(Method):
    """What the detector's units on a shank and on a foot share."""

    variants = VARIANTS

    def timings(self, request: Request) -> Sequence[Timing]:
        plain = self.timing(request)
        return [plain, *(replace(plain, evidence=evidence) for evidence in _EVIDENCE)]

    def wants_copies(self, request: Request) -> bool:
        return is_blend(request)

    def has_measure(self, request: Request) -> bool:
        return is_blend(request)


def fit_physical(
    names: Sequence[str], rows: Floats, labels: NDArray[np.int8], shrink: float
) -> tuple[Floats, float]:
    """Return the physical score's weights, which are 0 but for the signs, and its intercept."""
    signs = [i for i, name in enumerate(names) if name.startswith(SIGN)]
    model = fit_rising(rows[:, signs], labels, np.ones(len(labels)), shrink)
    weights = np.zeros(rows.shape[1])
    weights[signs] = model.coef_[0]
    return weights, model.intercept_[0]


def size_and_shape(names: Sequence[str]) -> Floats:
    """Return a matrix that takes the levels' mean out of each level, and adds it as a last column.

    A network then learns the size of a movement and its shape apart.
    """
    levels = np.array([name.startswith(LEVEL) for name in names])
    mean = levels / levels.sum()
    return np.column_stack([np.eye(len(names)) - np.outer(mean, levels), mean])


def fit_blend(trials: Sequence[Trial], firmware: Firmware, network_share: float) -> Fit:
    from stepcue.export import Blend, linear_classifier

    names = [feature.name for feature in firmware.features]
    everything = with_copies(trials)
    rows, labels = draw_rows(everything, person_weights(everything, len(everything) / len(trials)))
    seen = [n in STEP_SIGNS or not (n.startswith(SIGN) or n == RESTED) for n in names]
    people = len({trial.person for trial in trials})
    network_share *= float(np.interp(people, _NETWORK_PEOPLE, (0, 1)))
    slopes, offset = fit_physical(names, rows, labels, SHRINK)
    weights = (1 - network_share) * slopes
    weights[names.index(RESTED)] = _RESTED_MARGIN
    estimator = linear_classifier(weights, (1 - network_share) * offset)
    if network_share:
        network = fit_network(rows, labels, size_and_shape(names)[:, [*seen, True]], LEAST_SPREAD)
        estimator = Blend([network, estimator], [network_share, 1.0])
    per_doubling = zip(names, (OCTAVE * slopes).tolist(), strict=True)
    return Fit(
        estimator,
        details={
            "network_share": network_share,
            "weight_per_doubling": {name: w for name, w in per_doubling if name.startswith(SIGN)},
        },
    )
