"""Viper for a sum of Gaussian kernels, with the exponential as a shift and a cubic."""

import math

import numpy as np

from stepcue.export.integer.bounds import DoesNotFit, Inputs, Part, Range, Table
from stepcue.export.nodes import KernelsExpr
from stepcue.export.source import SMALL_INT

_BITS = 12  # fractional bits of a distance, scaled so that a kernel is 2 ** -(distance²)
_FAR = 4 << _BITS  # along one feature; the kernel is then under 2 ** -16
_ZERO = SMALL_INT // 2  # the word for 0, where a value may be negative
_WEIGHT_BITS = 15
# 2 ** -f for f in 0..1, within 1e-4: the least-squares cubic, in 15 fractional bits.
_POWER = "32765 - (f * (22645 - (f * (7556 - (f * 1294 >> 15)) >> 15)) >> 15)"


def kernels_part(name: str, factor: float, expr: KernelsExpr, inputs: Inputs, bits: int) -> Part:
    gains = expr.gains * math.sqrt(math.log2(math.e)) * 2**_BITS
    centres = expr.centres
    words: list[int] = []
    positions = np.zeros(centres.shape, object)
    for index, (gain, maximum) in enumerate(zip(gains, inputs.maxima, strict=True)):
        shift = min(30, math.floor(math.log2(_ZERO / max(gain * max(maximum, 1), 1e-9))))
        if shift < 0:
            raise DoesNotFit
        multiplier = round(gain * 2**shift)
        words += [multiplier, shift]
        positions[:, index] = [round(x * multiplier / 2**shift) for x in centres[:, index]]
        places = Range(min(positions[:, index]), max(positions[:, index]))
        _ = ((Range(0, maximum) * multiplier) >> shift) + places * -1, places + Range(0, _ZERO)
        if places.low < -_ZERO:
            raise DoesNotFit
    count = len(gains)
    start = len(words)
    added = []
    for weight, position in zip(expr.weights * factor, positions, strict=True):
        shift = min(30, _WEIGHT_BITS - math.frexp(weight)[1] - bits + 15)
        if shift < 0:
            raise DoesNotFit
        scaled = math.trunc(weight * 2.0 ** (shift + bits - 15))
        words += [*(int(place) + _ZERO for place in position), scaled + _ZERO, shift]
        added.append((Range(0, 2**15) * scaled) >> shift)
    layout = (
        f"Each feature's gain and shift; then each centre and weight plus {_ZERO}, and a shift."
    )
    table = Table(name, layout, words)
    lines = [
        f"kernels = ptr32({name})",
        f"at = {start}",
        f"while at < {len(words)}:",
        "    value = 0",
        "    i = 0",
        f"    while i < {count} and value < {_FAR**2}:",
        "        f = features[i] * kernels[i + i] >> kernels[i + i + 1]",
        f"        f -= kernels[at + i] - {_ZERO}",
        f"        value += f * f if f > -{_FAR} and f < {_FAR} else {_FAR**2}",
        "        i += 1",
        f"    if value < {_FAR**2}:",
        f"        f = (value >> {2 * _BITS - 15}) & 32767",
        f"        f = {_POWER}",
        f"        f *= kernels[at + {count}] - {_ZERO}",
        f"        total += f >> (value >> {2 * _BITS}) >> kernels[at + {count + 1}]",
        f"    at += {count + 2}",
    ]
    return Part(lines, added, [table])
