"""What a method is: its firmware extractor, and how its classifier is trained."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.export.feature import Feature
from stepcue_node.units import SCORE_ONE
from stepcue_sim.chip import Source, imu_sources
from stepcue_sim.trace import Trace


@dataclass(frozen=True)
class Request:
    """What the user asked of a method."""

    placement: str = "shank"
    channels: tuple[str, ...] = ("acc", "gyr")
    variant: str = ""  # one of Method.variants; empty takes the first
    tune: bool = False  # search hyperparameters, inside the training fold
    params: Mapping[str, str] = field(default_factory=dict)  # of Method.params
    offline: bool = False  # the published, non-causal features in place of the firmware's


@dataclass(frozen=True)
class Firmware:
    """The module under `stepcue_node.features` that computes the features, and what it gives."""

    extractor: str
    options: Mapping[str, Any]  # JSON, handed to the module's `create`
    features: Sequence[Feature]
    step: Sequence[Feature]  # the values of `Extractor.step` after its start and end
    integer: bool
    pair: bool = False  # two nodes decide on the mean of their scores

    @property
    def node(self) -> dict[str, Any]:
        node = {"extractor": self.extractor, "options": dict(self.options)}
        return {**node, "pair": True} if self.pair else node


@dataclass(frozen=True)
class Wiring:
    """The signals of a recording that feed one node, and the node on the other leg if any."""

    sensor: str
    sources: Sequence[Source]
    peer_sources: Sequence[Source] | None = None


@dataclass(frozen=True)
class Trial:
    """One node's pass over one recording, with a row for each decision."""

    name: str
    person: str  # one name is one person in every folder, so that none leaks between folds
    dataset: str
    sensor: str
    trace: Trace
    labels: NDArray[np.int8]  # at each decision's time: 1, 0 or UNSCORED
    freezes_s: NDArray[np.float64]  # labelled episodes, shape (n, 2)
    scored_s: NDArray[np.float64]  # the spans that count in accuracy figures, shape (n, 2)
    copies: tuple["Trial", ...] = ()  # at other speeds and sizes: trained on, and never scored
    paired: bool = False  # the other leg's trial comes just before or after this one

    @property
    def features(self) -> NDArray[np.float64]:
        """The firmware's raw values, one row a decision."""
        return self.trace.features


@dataclass(frozen=True)
class Fit:
    """A trained classifier over raw firmware features.

    `estimator` is a scikit-learn classifier or Pipeline that `stepcue.export` can write out.
    A method that selects features gives their `columns`, and the `firmware` that computes
    just those, in that order.
    """

    estimator: Any
    columns: Sequence[int] | None = None
    firmware: Firmware | None = None
    details: Mapping[str, Any] = field(default_factory=dict)  # JSON, for the card

    def select(self, features: NDArray[np.float64]) -> NDArray[np.float64]:
        return features if self.columns is None else features[:, list(self.columns)]

    def scores(self, features: NDArray[np.float64]) -> NDArray[np.int64]:
        if not len(features):
            return np.zeros(0, np.int64)
        margin = self.estimator.decision_function(self.select(features))
        scores: NDArray[np.int64] = np.rint(margin * SCORE_ONE).astype(np.int64)
        return scores


@dataclass(frozen=True)
class Timing:
    """A method's episode logic, but for the threshold, which is chosen in the training fold."""

    confirm_s: float = 0.25
    release_s: float = 0.5
    hysteresis: float = 0.5  # how far the margin may fall below the threshold during an episode
    evidence: float = 0.0  # the margin's excess over the threshold, summed over the decisions


class Method(ABC):
    """A method's host side. `stepcue.methods.REGISTRY` names the module that holds `METHOD`."""

    name: ClassVar[str]
    summary: ClassVar[str]
    citation: ClassVar[str]
    placements: ClassVar[tuple[str, ...]] = ("shank",)  # the first is the default
    channel_sets: ClassVar[tuple[tuple[str, ...], ...]] = (("acc", "gyr"),)  # best first
    variants: ClassVar[tuple[str, ...]] = ()  # the first is the default
    params: ClassVar[Mapping[str, str]] = {}  # name -> help, for --param NAME=VALUE
    two_legs: ClassVar[bool] = False
    per_step: ClassVar[bool] = False  # decides once a step, not at a fixed rate
    # A published rule's own threshold on the margin; None chooses one in the training fold.
    fixed_threshold: ClassVar[float | None] = None

    def at(self, placement: str) -> "Method":
        """Return the unit that implements this method at a placement."""
        return self

    @abstractmethod
    def firmware(self, request: Request, recording: Recording) -> Firmware:
        """Return the extractor to train on. `recording` shows what sensors the data has."""

    @abstractmethod
    def fit(self, trials: Sequence[Trial], firmware: Firmware, request: Request) -> Fit:
        """Train on these trials alone, with all scaling, selection and tuning. Be repeatable."""

    def fit_for_board(self, trials: Sequence[Trial], firmware: Firmware, request: Request) -> Fit:
        """Train the model that is exported, where that has to be smaller than `fit` makes it."""
        return self.fit(trials, firmware, request)

    def timing(self, request: Request) -> Timing:
        return Timing()

    def timings(self, request: Request) -> Sequence[Timing]:
        """Return `timing`, and then any others that the training fold may prefer to it."""
        return [self.timing(request)]

    def wants_copies(self, request: Request) -> bool:
        """Say whether `fit` trains on each trial's `copies` too."""
        return False

    def has_measure(self, request: Request) -> bool:
        """Say whether training also fits a scorer of time frozen, `stepcue.methods.measure`."""
        return False

    def sensors(self, request: Request, firmware: Firmware) -> list[str]:
        """Name what a model needs: its placement, then `other shank`, `thigh`, `pressure`..."""
        return [request.placement, *([f"other {request.placement}"] if self.two_legs else [])]

    def offline_trials(self, recording: Recording, request: Request) -> list[Trial]:
        """Return the published, non-causal form's rows, with the firmware's features in order.

        Build each with `stepcue.methods.trials.make_trial`.
        """
        raise InputError(f"{self.name} has no offline form. Leave out --offline.")

    def wirings(self, recording: Recording, request: Request, firmware: Firmware) -> list[Wiring]:
        """Return one wiring for each leg that this method can run on, or say what is missing."""
        names = recording.sensors_at(request.placement)
        if not names:
            unnamed = ": a sensor that the file does not name needs --placement foot"
            raise InputError(
                f"{recording.name} has no {request.placement} sensor; it has "
                f"{', '.join(recording.sensors) or 'none'}. "
                "Choose a --placement and a model that match it"
                f"{unnamed if 'shank' in recording.sensors else ''}."
            )
        usable = [n for n in names if set(request.channels) <= set(recording.sensors[n].channels)]
        if not usable:
            raise InputError(
                f"{recording.name}: {names[0]} has only "
                f"{' and '.join(recording.sensors[names[0]].channels)}, but "
                f"{' and '.join(request.channels)} is needed. "
                "Choose a model or --channels that match it."
            )
        sources = {}
        for name in usable:
            sensor = recording.sensors[name]
            acc = sensor.acc if "acc" in request.channels else None
            sources[name] = imu_sources(acc, sensor.gyr if "gyr" in request.channels else None)
        if not self.two_legs:
            return [Wiring(name, sources[name]) for name in usable]
        if len(usable) < 2:
            raise InputError(
                f"{self.name} needs a {request.placement} sensor on each leg, and "
                f"{recording.name} has only {usable[0]}. Choose a one-leg method."
            )
        left, right = usable[:2]
        return [
            Wiring(left, sources[left], sources[right]),
            Wiring(right, sources[right], sources[left]),
        ]
