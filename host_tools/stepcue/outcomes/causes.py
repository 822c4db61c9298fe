"""Why some time has no outcomes."""

from enum import StrEnum


class Cause(StrEnum):
    OVERWRITTEN = "overwritten"
    SENSOR = "sensor"
    FLAT_BATTERY = "flat_battery"
    RESTART = "restart"
    PAUSED = "paused"
    FILE_GAP = "file_gap"
    NOT_WORN = "not_worn"
    SWITCHED_OFF = "switched_off"
    OFF_OR_UNDATED = "off_or_undated"


# The wearer may have walked and frozen in this time, and nothing shows it.
LOST = {
    Cause.OVERWRITTEN: "the node ran, but its record was overwritten when the log was full, or "
    "was damaged",
    Cause.SENSOR: "the sensor did not work, so the node could not cue by itself",
    Cause.FLAT_BATTERY: "the battery was flat, so the node gave no cues until it was charged",
    Cause.RESTART: "the node was restarting",
    Cause.PAUSED: "the node did not read its sensor, as happens while a PC talks to it",
    Cause.FILE_GAP: "the recording has no samples",
}
