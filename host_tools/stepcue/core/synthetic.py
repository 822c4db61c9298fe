"""The simulator's synthetic gait, as a recording."""

from dataclasses import dataclass

from stepcue.core.errors import InputError
from stepcue.core.origin import SYNTHETIC
from stepcue.core.recording import Recording, Sensor
from stepcue_sim.synthetic import DEMO, Script, Span, generate

DATASET = SYNTHETIC


@dataclass(frozen=True)
class SyntheticRecording(Recording):
    activities: tuple[Span, ...] = ()


def synthetic_recording(
    script: Script = DEMO, seed: int = 0, rate_hz: float = 128, person: str = ""
) -> SyntheticRecording:
    """Act out a list of (activity, seconds); `stepcue_sim.synthetic` lists the activities."""
    try:
        gait = generate(script, seed, rate_hz)
    except ValueError as error:
        raise InputError(f"cannot make a synthetic recording: {error}.") from error
    return SyntheticRecording(
        name=f"synthetic-{seed}",
        rate_hz=rate_hz,
        n_samples=len(gait.labels),
        sensors={name: Sensor(imu.acc, imu.gyr) for name, imu in gait.sensors.items()},
        labels=gait.labels,
        extras=gait.extras,
        person=person or f"synthetic-{seed}",
        dataset=DATASET,
        activities=gait.spans,
    )
