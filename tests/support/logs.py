"""Event logs of a node at home, written by hand."""

from dataclasses import replace
from datetime import datetime, timedelta, timezone

import numpy as np

from stepcue.board.events import EventLog, write_event_log
from stepcue.core.intervals import spans

HOUR = 3600
MONDAY = datetime(2025, 3, 3, tzinfo=timezone(timedelta(hours=1)))


def run_log(name="n-1", at_h=8, hours=4, **given):
    """Each hour has a minute's walk from its 10th minute, with a cued freeze of 6 s in it.

    The run starts `at_h` hours after Monday began, or is undated. Tables are flat lists.
    """
    starts = np.arange(600, hours * HOUR - 60, HOUR)[:, None]
    tables = {k: spans(v) for k, v in given.items() if isinstance(v, list)}
    log = EventLog(
        name,
        104,
        model="stepcue-shank",
        placement="shank",
        wearer="P07",
        device="a",
        started=None if at_h is None else MONDAY + timedelta(hours=at_h),
        spans_s=spans([0, hours * HOUR]),
        ended_s=hours * HOUR,
        episodes_s=starts + np.array([20.0, 26.0]),
        cues_s=starts + np.array([20.0, 27.0]),
        walks_s=starts + np.array([0.5, 59.5]),
        walk_values={"paces": np.full(len(starts), 59.0)},
    )
    return replace(log, **given | tables)


def pulled(folder, *logs):
    for log in logs:
        write_event_log(log, folder / f"{log.name}.events.json")
    return folder
