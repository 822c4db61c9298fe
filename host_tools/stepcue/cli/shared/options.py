"""Options that several commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from stepcue.core.errors import InputError

if TYPE_CHECKING:
    from stepcue_sim.vibration import Motor

File = Annotated[Path, Argument(metavar="FILE", help="A recording.", readable=False)]
Paths = Annotated[
    list[Path],
    Argument(metavar="PATH...", help="Recordings, folders or manifests.", readable=False),
]
Placement = Annotated[Literal["shank", "foot"] | None, Option(help="Where the sensor is worn.")]
SensorName = Annotated[
    str | None, Option("--sensor", metavar="NAME", help="shank_l, foot_r...; by default the first.")
]
ModelName = Annotated[
    str | None, Option("--model", metavar="MODEL", help="A shipped model's name, or a folder.")
]
Preset = Annotated[
    Literal["sensitive", "balanced", "quiet"], Option(help="More episodes, or fewer false cues.")
]
RuntimeName = Annotated[
    Literal["micropython", "cpython"] | None,
    Option("--runtime", help="The interpreter; MicroPython where it is installed."),
]


Vibration = Annotated[
    float,
    Option(metavar="G", help="Let a motor shake the sensor at each pulse; 1.5 suits a coin motor."),
]


def shaking_motor(vibration: float) -> "Motor | None":
    from stepcue_sim.vibration import Motor

    try:
        return Motor(vibration) if vibration else None
    except ValueError as error:
        raise InputError(f"--vibration: {error}.") from error


@dataclass(frozen=True)
class Cueing:
    cue_mode: Annotated[
        Literal["off", "always", "on-demand", "on_demand"],
        Option(metavar="<off|always|on-demand>", help="Cue never, while walking, or in a freeze."),
    ] = "on-demand"
    cue_timing: Annotated[
        Literal["steady", "phase", "metronome", "swing"],
        Option(help="An even beat from good walking, each swing, or the latest cadence."),
    ] = "steady"
    cadence: Annotated[
        int, Option(metavar="STEPS/MIN", help="Of the beat; 0 follows the wearer.")
    ] = 0
    tempo: Annotated[int, Option(metavar="PERCENT", help="Of that cadence: 80 to 120.")] = 100

    def settings(self) -> dict[str, Any]:
        return {
            "mode": self.cue_mode.replace("-", "_"),
            "timing": self.cue_timing,
            "cadence_spm": self.cadence,
            "tempo_percent": self.tempo,
        }


@dataclass(frozen=True)
class Fitting:
    channels: Annotated[
        str | None,
        Option(metavar="<acc|gyr|acc,gyr>", help="By default, what most recordings have."),
    ] = None
    variant: Annotated[
        str | None, Option(metavar="NAME", help="One of the method's classifiers.")
    ] = None
    tune: Annotated[bool, Option("--tune", help="Search hyperparameters inside each fold.")] = False
    param: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="A method's setting. Repeatable.")
    ] = None
    offline: Annotated[
        bool, Option("--offline", help="Use a method's published, non-causal features.")
    ] = False
    false_cues: Annotated[
        float | None,
        Option(metavar="PER_HOUR", help="False cues that `balanced` may give; 20 by default."),
    ] = None
    freeze_free: Annotated[
        list[Path] | None,
        Option(metavar="PATH", help="More recordings, known to hold no freeze. Repeatable."),
    ] = None

    def keywords(self) -> dict[str, Any]:
        pairs = [text.partition("=") for text in self.param or ()]
        for name, equals, _ in pairs:
            if not equals:
                raise InputError(f"--param {name}: write NAME=VALUE.")
        return {
            "channels": self.channels,
            "variant": self.variant,
            "tune": self.tune,
            "params": {name: value for name, _, value in pairs},
            "offline": self.offline,
            "false_cues_per_hour": self.false_cues,
            "freeze_free": self.freeze_free or (),
        }
