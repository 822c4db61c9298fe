"""A pipeline whose extractor follows a script, at 100 Hz."""

from array import array
from collections import defaultdict

import numpy as np

from stepcue_node import pipeline
from stepcue_node.extractor import DECISION, PHASE, STANCE, STEP, SWING, Extractor

RATE = 100
TRIGGER = {"on": 100, "off": 50, "confirm_s": 0.3, "release_s": 0.5}


class Scripted(Extractor):
    """Decides every 10 frames. A row holds a frame's score, armed, swing, stride and landing."""

    def __init__(self, rows):
        super().__init__(array("i", [0]), array("i", [0, 0]))
        self.rows = rows
        self.count = 0

    def feed(self, block, start, stop):
        for i in range(start, stop):
            self.features[0], self.armed, swing, self.stride, lands = self.rows[self.count]
            self.phase = SWING if swing else STANCE
            self.events = PHASE * swing | STEP * lands | DECISION * (self.count % 10 == 0)
            self.count += 1
            if self.events:
                return i + 1
        return stop


def play(
    scores, swings=(), stride=120, armed=1, *, lands=(), manual=(), snooze=(), draw=None, **settings
):
    """`scores` lists (score, frames). Return each kind of event as rows of (frame, value).

    `manual` and `snooze` list the frames at which each is turned on and off.
    """
    rows = np.zeros((sum(n for _, n in scores), 5), int)
    rows[:, 0] = np.repeat(*zip(*scores, strict=True))
    rows[:, 1], rows[:, 3] = armed, stride
    rows[list(swings), 2] = rows[list(lands), 4] = 1
    events = defaultdict(list)
    spec = {"extractor": "bachlin", "options": {}, "presets": {"balanced": TRIGGER}}
    node = pipeline.Pipeline(
        spec, lambda f: f[0], RATE, settings, lambda kind, *row: events[kind].append(row), draw
    )
    node.extractor = Scripted(rows.tolist())
    for frame in sorted({*manual, *snooze, len(rows)}):
        count = frame - node.now - 1
        node.process(array("h", bytes(12 * count)), count)
        if frame in manual:
            node.set_manual(not node.cue.manual)
        if frame in snooze:
            node.snooze(not node.cue.snoozed)
    return events


def pulse_times(events):
    return [now for now, _ in events[pipeline.ON_PULSE]]
