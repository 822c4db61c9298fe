"""Finding the paper's sensors in a recording, and wiring them into one frame."""

from collections.abc import Sequence

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.methods.base import Wiring
from stepcue.methods.pardoel.features import IMUS, INSOLES, SENSORS
from stepcue_node.features.pardoel_pressure import COUNTS_PER_MM, COUNTS_PER_NEWTON
from stepcue_sim.chip import Source, imu_sources

GROUPS = {"imu": IMUS, "pressure": INSOLES, "shanks": IMUS[:2], "all": SENSORS}

_OTHER_SIDE = {"_l": "_r", "_r": "_l"}
_INSOLE = {"force": COUNTS_PER_NEWTON, "cop_ml": COUNTS_PER_MM, "cop_ap": COUNTS_PER_MM}

Leg = dict[str, tuple[Source, ...]]  # the sensors that a node on one leg can be given


def choose_sensors(text: str, recording: Recording, channels: Sequence[str]) -> list[str]:
    """Read a list such as `shank,pressure`. A group stands for those of its sensors at hand."""
    legs = _legs(recording, channels).values()
    at_hand: Leg = max(legs, key=lambda leg: (len(leg), "shank" in leg))
    chosen = set()
    for name in (part.strip().lower().replace(" ", "_") for part in text.split(",")):
        if name not in SENSORS and name not in GROUPS:
            raise InputError(
                f"pardoel has no sensor {name!r}. Choose from {', '.join([*SENSORS, *GROUPS])}."
            )
        group = GROUPS.get(name, (name,))
        chosen |= {sensor for sensor in group if sensor in at_hand} or {group[0]}
    return [sensor for sensor in SENSORS if sensor in chosen]


def wire(
    recording: Recording, sensors: Sequence[str], channels: Sequence[str], peer: bool
) -> list[Wiring]:
    """Return a wiring for each leg that has the sensors; `peer` adds the other shank's node."""
    needed = [*sensors, *(["other_shank"] if peer else [])]
    legs = _legs(recording, channels)
    wirings = [
        Wiring(
            next((p for p in ("shank", "thigh", "insole") if p in leg), "shank") + side,
            [source for sensor in sensors for source in leg[sensor]],
            leg["other_shank"] if peer else None,
        )
        for side, leg in legs.items()
        if set(needed) <= set(leg)
    ]
    if not wirings:
        missing = min(([s for s in needed if s not in leg] for leg in legs.values()), key=len)
        raise InputError(
            f"{recording.name} lacks what this pardoel model needs: "
            f"{'; '.join(_describe(sensor, channels) for sensor in missing)}. Use a recording "
            "that has it, or train with --param sensors= and --channels set to what the data has."
        )
    return wirings


def _describe(sensor: str, channels: Sequence[str]) -> str:
    name = sensor.replace("_", " ")
    if sensor in INSOLES:
        return f"{name} (pressure: force_l, cop_ml_l and cop_ap_l, or the same with _r)"
    return f"{name} ({' and '.join(channels)})"


def _legs(recording: Recording, channels: Sequence[str]) -> dict[str, Leg]:
    """Return the sensors seen from the left leg, the right leg, and a leg of unknown side."""
    legs: dict[str, Leg] = {}
    for side in ("_l", "_r", ""):
        legs[side] = _own_sensors(recording, channels, side)
        if side:
            other = _own_sensors(recording, channels, _OTHER_SIDE[side])
            legs[side] |= {f"other_{name}": sources for name, sources in other.items()}
    # An IMU of unknown side goes with the insoles as if it were on the left.
    if legs[""] and not any(name in IMUS for name in legs["_l"]):
        legs[""] |= legs.pop("_l")
        del legs["_r"]
    return legs


def _own_sensors(recording: Recording, channels: Sequence[str], side: str) -> Leg:
    leg: Leg = {}
    for part in ("shank", "thigh"):
        imu = recording.sensors.get(part + side)
        if imu and set(channels) <= set(imu.channels):
            leg[part] = imu_sources(
                imu.acc if "acc" in channels else None, imu.gyr if "gyr" in channels else None
            )
    if all(name + side in recording.extras for name in _INSOLE):
        leg["insole"] = tuple(
            Source(recording.extras[name + side], counts, 1) for name, counts in _INSOLE.items()
        )
    return leg
