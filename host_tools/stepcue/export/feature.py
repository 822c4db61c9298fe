"""One input of a model."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Feature:
    """One value that the firmware computes. In its name's unit it is `(raw - offset) * scale`."""

    name: str
    scale: float = 1.0
    offset: float = 0.0
    maximum: int = 32767  # an integer feature lies in 0..maximum, whatever the input
