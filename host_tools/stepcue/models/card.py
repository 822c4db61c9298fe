"""A model, and the layout of its card."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from string import digits
from typing import Any

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.export.feature import Feature
from stepcue.methods import get_method
from stepcue.methods.base import Firmware, Method, Request, Wiring
from stepcue.methods.measure import Measure
from stepcue_node import __version__
from stepcue_node.units import SCORE_ONE

FORMAT_VERSION = 2  # adds `pair` and `evidence`, which an older stepcue would silently ignore


@dataclass(frozen=True)
class Model:
    """`code` defines `score(features)`, and `card` says what it scores and how well."""

    card: Mapping[str, Any]
    code: str
    warnings: tuple[str, ...] = ()  # from reading the training data; not stored

    @property
    def name(self) -> str:
        return str(self.card["name"])

    @property
    def node(self) -> dict[str, Any]:
        """All that the firmware needs of the card."""
        return dict(self.card["node"])

    @property
    def presets(self) -> dict[str, dict[str, Any]]:
        return dict(self.card["node"]["presets"])

    @property
    def sensors(self) -> list[str]:
        return list(self.card["sensors"])

    @property
    def trained_on(self) -> list[str]:
        """The names of the data sets that it was trained on."""
        return list(self.card.get("training") or ())

    def has_seen(self, dataset: str, person: str) -> bool:
        """Say whether it was trained on this person, or may have been.

        Only a code like those that the card lists, such as SUB03, shows that it is someone else.
        """
        trained = (self.card.get("training") or {}).get(dataset)
        if trained is None:
            return False
        names = {name.casefold() for name in trained.get("names", ())}
        person, stems = person.casefold(), {name.rstrip(digits) for name in names}
        return person in names or person.rstrip(digits) not in stems

    @property
    def method(self) -> Method:
        return get_method(self.card["method"]).at(self.card["placement"])

    @property
    def request(self) -> Request:
        card = self.card
        return Request(
            card["placement"], tuple(card["channels"]), card["variant"], params=card["params"]
        )

    @property
    def firmware(self) -> Firmware:
        card = self.card
        return Firmware(
            card["node"]["extractor"],
            card["node"]["options"],
            [Feature(**feature) for feature in card["features"]],
            [Feature(**feature) for feature in card["step_features"]],
            card["integer"],
            bool(card["node"].get("pair")),
        )

    @property
    def measure(self) -> Measure | None:
        """Its scorer of time frozen, if it has one."""
        if "measure" not in self.card:
            return None
        return Measure.from_card(self.card["measure"], len(self.card["features"]))

    def check_placement(self, placement: str | None) -> None:
        if placement not in (None, self.card["placement"]):
            raise InputError(
                f"the model {self.name} is for the {self.card['placement']}, not the "
                f"{placement}. Choose another model; `stepcue methods` lists them."
            )

    def wiring(self, recording: Recording, sensor: str | None = None) -> Wiring:
        """Return what a node on this sensor, or else on the first that fits, would be fed."""
        try:
            wirings = self.method.wirings(recording, self.request, self.firmware)
        except InputError as error:
            raise InputError(f"the model {self.name} does not fit: {error}") from error
        wiring = next((w for w in wirings if sensor in (None, w.sensor)), None)
        if wiring is None:
            raise InputError(
                f"the model {self.name} needs {' and '.join(self.request.channels)}, which "
                f"{sensor} lacks. Choose --sensor {wirings[0].sensor}, or another model."
            )
        return wiring

    def trigger(self, preset: str) -> dict[str, Any]:
        """Return a preset's episode settings."""
        if preset not in self.presets:
            choices = ", ".join(self.presets)
            raise InputError(f"{self.name} has no preset {preset!r}. Choose from {choices}.")
        return self.presets[preset]


def code_digest(code: str) -> str:
    return hashlib.sha256(code.encode()).hexdigest()


def make_card(
    name: str,
    method: Method,
    request: Request,
    firmware: Firmware,
    presets: Mapping[str, Mapping[str, Any]],
    code: str,
) -> dict[str, Any]:
    """Return the part of a card that says how to run the model."""
    is_new = firmware.pair or any("evidence" in trigger for trigger in presets.values())
    return {
        "format_version": FORMAT_VERSION if is_new else 1,
        "name": name,
        "stepcue_version": __version__,
        "method": method.name,
        "variant": request.variant,
        "params": dict(request.params),
        "placement": request.placement,
        "channels": list(request.channels),
        "sensors": method.sensors(request, firmware),
        "integer": firmware.integer,
        "score_one": SCORE_ONE,
        "code_sha256": code_digest(code),
        "node": {**firmware.node, "presets": {k: dict(v) for k, v in presets.items()}},
        "features": [asdict(feature) for feature in firmware.features],
        "step_features": [asdict(feature) for feature in firmware.step],
    }
