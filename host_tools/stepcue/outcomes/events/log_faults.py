"""What went wrong in a node's run, in words for a reader who does not know the node."""

from stepcue.board.events import EventLog
from stepcue.core.plurals import counted
from stepcue.core.recording import Note

_SAID = {
    "i2c_errors": "a reading of the sensor failed {times}",
    "i2c_jams": "the wires to the sensor were blocked {times}",
    "fifo_overruns": "the node fell behind its sensor {times}",
    "sensor_silent": "the sensor was missing or silent {times}",
    "sensor_stuck": "the sensor's values stopped changing {times}",
    "stalls": "the node was slow to react {times}",
    "log_records_dropped": "the node could not write to its log {times}",
    "log_files_rotated": "the log was full, and its oldest part was overwritten",
    "log_days_overwritten": "the log was full, and its oldest days were overwritten",
    "config_broken": "the node's newest settings did not work, so it used older ones",
    "slot_damaged": "the node's newest program did not start, so it used an older one",
    "watchdog_resets": "this run began with a restart, and not with switching on",
    "crashes": "the node's program failed {times}",
    "pulses_refused": "a pulse was left out {times}, to stay within the safety limit",
    "pulses_overdue": "a pulse lasted too long {times}",
    "radio_frames_refused": "the node refused a radio message {times}",
    "radio_frames_missed": "a radio message was lost {times}",
    "peer_lost": "the link to the other device was lost {times}",
}
_TOLD_AS_TIME = ("samples_lost", "log_blocks_missing")


def fault_notes(log: EventLog) -> list[Note]:
    harmless = ("log_files_rotated",) if log.walk_values else ()  # only old steps made way
    texts = [
        _SAID.get(kind, "the node reported {kind!r} {times}").format(
            kind=kind, times="once" if count == 1 else counted(count, "time")
        )
        for kind, count in log.fault_counts.items()
        if count and kind not in (*_TOLD_AS_TIME, *harmless)
    ]
    texts += [f"the node left this message: {text}" for text in log.notes]
    return [Note("warning", text) for text in texts]
