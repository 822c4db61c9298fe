"""Two virtual boards that share the air."""

from scripts.rigs import board as rig

PAIR_MODEL = "stepcue-shanks"


def role(name):
    return rig.RAW | {"radio": {"role": name}, "node": {"name": name}}


def cue_pair(shelf, sensor_faults, device_faults=(), device_key=rig.KEY, frames=None, **settings):
    """`settings` are sections of the sensor's config."""
    config = role("sensor") | settings
    sensor = shelf.board(rig.PICO, rig.MODEL, config, rig.KEY, frames, faults=sensor_faults)
    device = shelf.board(rig.ATOM, None, role("cue"), rig.KEY, chip="", faults=device_faults)
    rig.write(device, "/stepcue/radio.key", device_key.hex())
    device.state["origin"] = 2_200_000  # about when the sensor's recording starts
    return sensor, device


def leg_pair(shelf, script, faults=((), ()), models=(PAIR_MODEL, PAIR_MODEL), **setup):
    """A Pico W on the left shank, and an Atom on the right."""
    return [
        shelf.board(
            name, model, {"radio": {"role": side}}, rig.KEY,
            rig.walk(100, f"shank_{side[0]}", script), faults=own, **setup,
        )
        for name, side, model, own in zip(
            (rig.PICO, rig.ATOM), ("left", "right"), models, faults, strict=True
        )
    ]  # fmt: skip


def beats_s(second):
    """Return when the second board of `rig.in_step` pulsed, on the first one's clock."""
    return rig.pulses(second)[:, 0] - second.state["origin"] / 1e6
