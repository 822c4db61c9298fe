"""From a user's choices to a request that the method can serve."""

from collections.abc import Mapping
from dataclasses import replace

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.methods.base import Method, Request


def parse_channels(text: str | None) -> tuple[str, ...]:
    """Read `acc`, `gyr` or `acc,gyr`; no text gives no channels, which leaves the choice open."""
    names = {name.strip().lower() for name in (text or "").split(",")} - {""}
    if not names <= {"acc", "gyr"}:
        raise InputError(f"--channels must be acc, gyr or acc,gyr, not {text!r}.")
    return tuple(sorted(names))


def make_request(
    method: Method,
    placement: str | None = None,
    channels: tuple[str, ...] = (),
    variant: str | None = None,
    tune: bool = False,
    params: Mapping[str, str] | None = None,
    offline: bool = False,
) -> Request:
    """Check the choices against the method. `channels` may stay empty until the data is seen."""
    placement = placement or method.placements[0]
    _choose(method, "placement", placement, method.placements)
    method = method.at(placement)
    if channels:
        sets = tuple(map(",".join, method.channel_sets))
        _choose(method, "channels", ",".join(channels), sets, f" on the {placement}")
    if variant:
        _choose(method, "variant", variant, method.variants)
    for name in params or {}:
        _choose(method, "param", name, tuple(method.params))
    variant = variant or next(iter(method.variants), "")
    return Request(placement, channels, variant, tune, dict(params or {}), offline)


def with_channels(method: Method, request: Request, recording: Recording) -> Request:
    """Fill in open channels with the best set that the recording has."""
    if request.channels:
        return request
    present = [set(recording.sensors[n].channels) for n in recording.sensors_at(request.placement)]
    usable = (c for c in method.channel_sets if any(set(c) <= have for have in present))
    return replace(request, channels=next(usable, method.channel_sets[0]))


def _choose(
    method: Method, flag: str, value: str, choices: tuple[str, ...], where: str = ""
) -> None:
    if value not in choices:
        advice = f"Choose from {' | '.join(choices)}." if choices else "Leave the flag out."
        raise InputError(f"{method.name} has no --{flag} {value}{where}. {advice}")
