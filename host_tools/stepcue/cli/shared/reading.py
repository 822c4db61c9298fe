"""The options of every command that reads recordings."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from stepcue.core.errors import InputError

if TYPE_CHECKING:
    from stepcue.readers import ReadOptions

_FILE = "Options for reading a recording (a plain CSV needs none)"
_LABELS = "Options for reading labels"


@dataclass(frozen=True)
class Reading:
    rate: Annotated[
        float | None,
        Option(
            metavar="HZ",
            help="Use this sample rate, whatever the file says.",
            rich_help_panel=_FILE,
        ),
    ] = None
    acc_unit: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help="The unit of the accelerometer's values: m/s2, g or mg. For raw counts, give the "
            "counts in one g, as in 2048/g.",
            rich_help_panel=_FILE,
        ),
    ] = None
    gyr_unit: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help="The unit of the gyroscope's values: deg/s or rad/s. For raw counts, give the "
            "size of one count, as in 0.07deg/s.",
            rich_help_panel=_FILE,
        ),
    ] = None
    time_unit: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help="The unit of the time stamps: s, ms, us or ns.",
            rich_help_panel=_FILE,
        ),
    ] = None
    column: Annotated[
        list[str] | None,
        Option(
            metavar="ROLE=NAME",
            help="Say what a column holds, by its name or its number, as in acc_x=A1 or "
            "gyr=5,6,7. You can give this option more than once.",
            rich_help_panel=_FILE,
        ),
    ] = None
    started: Annotated[
        str | None,
        Option(
            metavar="TIME",
            help="The local date and time of the first sample, as in 2024-05-17T09:30.",
            rich_help_panel=_FILE,
        ),
    ] = None
    sheet: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Read this sheet of a workbook, or this trial of a MATLAB file.",
            rich_help_panel=_FILE,
        ),
    ] = None
    labels: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help="Take the labelled freezes from this file, and not from the recording. It can be "
            "a table, or a file from ELAN, BORIS or Anvil. You can give this option more "
            "than once.",
            rich_help_panel=_LABELS,
        ),
    ] = None
    label_offset: Annotated[
        float,
        Option(
            metavar="SECONDS",
            help="Add this to every time in the label files. If the video began 12 s before the "
            "sensor, give -12.",
            rich_help_panel=_LABELS,
        ),
    ] = 0.0
    rater: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Use only the labels of this rater, or of this ELAN tier. You can give this "
            "option more than once.",
            rich_help_panel=_LABELS,
        ),
    ] = None
    combine: Annotated[
        str,
        Option(
            metavar="or|and",
            help="With `or`, a moment counts as frozen if any rater says so. With `and`, all "
            "raters must say so.",
            rich_help_panel=_LABELS,
        ),
    ] = "or"
    label_unit: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help="The unit of the times in the label files: s, ms, samples or frames.",
            rich_help_panel=_LABELS,
        ),
    ] = None
    frame_rate: Annotated[
        float | None,
        Option(
            metavar="FPS",
            help="The video's frames a second, for labels that count frames.",
            rich_help_panel=_LABELS,
        ),
    ] = None
    label_rows: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN=VALUE",
            help="Use only the rows of a label table that have this value in this column. You can "
            "give this option more than once.",
            rich_help_panel=_LABELS,
        ),
    ] = None
    freeze_mark: Annotated[
        list[str] | None,
        Option(
            metavar="TEXT",
            help="Count only the labels with this text as freezes. You can give this option more "
            "than once.",
            rich_help_panel=_LABELS,
        ),
    ] = None
    join: Annotated[
        list[str] | None,
        Option(
            metavar="[SENSOR=]FILE",
            help="Read another file of the same recording with it, as in shank_r=right.csv. You "
            "can give this option more than once.",
            rich_help_panel=_FILE,
        ),
    ] = None

    def inputs(self, *files: Path) -> list[Path]:
        """Return these recordings and all that is read with them, for no output to replace."""
        from stepcue.readers.companions import beside

        joined = [Path(name) for item in self.join or () for name in (item, item.split("=", 1)[-1])]
        found = [*files, *joined]
        found += [other for path in found if path.is_file() for other, _ in beside(path)]
        return [*found, *(self.labels or ())]

    def options(self, placement: str | None = None) -> "ReadOptions":
        from stepcue.readers import ReadOptions
        from stepcue.readers.discovery.manifest import parse_started

        columns = {}
        for pair in self.column or ():
            role, _, name = pair.partition("=")
            if not role or not name:
                raise InputError(f"--column {pair}: write ROLE=NAME, as in --column acc_x=A1.")
            columns[role.strip()] = name.strip()
        return ReadOptions(
            placement=placement or ReadOptions.placement,
            rate_hz=self.rate,
            acc_unit=self.acc_unit,
            gyr_unit=self.gyr_unit,
            time_unit=self.time_unit,
            columns=columns,
            started=parse_started(self.started) if self.started else None,
            sheet=self.sheet,
            label_files=tuple(self.labels or ()),
            label_offset_s=self.label_offset,
            raters=tuple(self.rater or ()),
            combine=self.combine.lower(),
            label_unit=self.label_unit,
            joined=tuple(self.join or ()),
            frame_rate_hz=self.frame_rate,
            label_rows=tuple(self.label_rows or ()),
            freeze_marks=tuple(self.freeze_mark or ()),
        )
