"""What the wearer meant by the presses in a node's event log."""

import numpy as np

from stepcue.board.events import EventLog
from stepcue.core.intervals import Spans
from stepcue_node.log import records


def beats_asked(log: EventLog) -> Spans:
    """Return the spans of `manual_s` in which the wearer wanted the beat.

    The gesture that dismisses or snoozes starts the beat too, since the node cannot yet tell
    what is meant. With either gesture, the node logs it at the moment at which that beat began.
    """
    pressed_s, kinds = log.presses.T
    gestures_s = pressed_s[np.isin(kinds, (records.DISMISSED, records.SNOOZED))]
    asked: Spans = log.manual_s[~np.isin(log.manual_s[:, 0], gestures_s)]
    return asked
