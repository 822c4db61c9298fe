"""Options that several commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from stepcue.core.errors import InputError

if TYPE_CHECKING:
    from stepcue_sim.vibration import Motor

_CUE = "Options for the cue"

File = Annotated[Path, Argument(metavar="FILE", help="The recording to read.", readable=False)]
Paths = Annotated[
    list[Path],
    Argument(
        metavar="PATH...",
        help="Recordings, folders of recordings, or manifests (tables that list recordings).",
        readable=False,
    ),
]
Placement = Annotated[
    Literal["shank", "foot"] | None,
    Option(help="Where the sensor is worn. The shank is the leg between the knee and the ankle."),
]
SensorName = Annotated[
    str | None,
    Option(
        "--sensor",
        metavar="NAME",
        help="The sensor of the recording to use, such as shank_l or foot_r. By default it is "
        "the first one that fits.",
    ),
]
ModelName = Annotated[
    str | None,
    Option(
        "--model",
        metavar="MODEL",
        help="The name of a shipped model, or the folder of your own. `stepcue methods` lists "
        "the shipped models.",
    ),
]
Preset = Annotated[
    Literal["sensitive", "balanced", "quiet"],
    Option(
        help="How readily the model cues. `sensitive` catches the most freezes, and `quiet` "
        "cues the least."
    ),
]
RuntimeName = Annotated[
    Literal["micropython", "cpython"] | None,
    Option(
        "--runtime",
        help="The interpreter that runs the firmware. By default it is MicroPython, if that "
        "is installed. Both give the same decisions.",
    ),
]


Vibration = Annotated[
    float,
    Option(
        metavar="G",
        help="Simulate a motor that shakes the sensor at each pulse, with this peak "
        "acceleration in g. Use 1.5 for a coin motor.",
    ),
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
        Option(
            metavar="<off|always|on-demand>",
            help="When to cue. `on-demand` cues during a freeze, `always` also cues during "
            "walking, and `off` only detects.",
            rich_help_panel=_CUE,
        ),
    ] = "on-demand"
    cue_timing: Annotated[
        Literal["steady", "phase", "metronome", "swing"],
        Option(
            help="When the pulses come. `steady` is an even beat at the pace of the wearer's good "
            "walking. `metronome` is a beat at their latest pace. `swing` gives a pulse "
            "only as the leg starts to swing. `phase` does so too, but gives the first pulse "
            "at once, and a beat when no swing comes.",
            rich_help_panel=_CUE,
        ),
    ] = "steady"
    cadence: Annotated[
        int,
        Option(
            metavar="STEPS/MIN",
            help="The pace of the beat, from 60 to 150 steps a minute. With 0, it follows the "
            "wearer's own pace.",
            rich_help_panel=_CUE,
        ),
    ] = 0
    tempo: Annotated[
        int,
        Option(
            metavar="PERCENT",
            help="Make the beat slower or faster: from 80 to 120 % of that pace.",
            rich_help_panel=_CUE,
        ),
    ] = 100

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
        Option(
            metavar="<acc|gyr|acc,gyr>",
            help="Use the accelerometer (acc), the gyroscope (gyr) or both. The default is what "
            "most of the recordings have.",
        ),
    ] = None
    variant: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Use this one of the method's classifiers. `stepcue methods` lists them.",
        ),
    ] = None
    tune: Annotated[
        bool,
        Option(
            "--tune",
            help="Search for the classifier's best settings (hyperparameters), using only the "
            "training people of each fold.",
        ),
    ] = False
    param: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE",
            help="Change one of the method's settings. `stepcue methods` lists them. You can give "
            "this option more than once.",
        ),
    ] = None
    offline: Annotated[
        bool,
        Option(
            "--offline",
            help="Compute the features as the method's paper did. They look ahead in time, so "
            "they cannot run on a node.",
        ),
    ] = False
    false_cues: Annotated[
        float | None,
        Option(
            metavar="PER_HOUR",
            help="The most false cues an hour that the preset `balanced` may give in training. "
            "The default is 20.",
        ),
    ] = None
    freeze_free: Annotated[
        list[Path] | None,
        Option(
            metavar="PATH",
            help="Add recordings that are known to hold no freeze. They need no labels. You can "
            "give this option more than once.",
        ),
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
