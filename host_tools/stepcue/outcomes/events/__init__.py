"""Finding the events in a recording or a log: freezes, bouts, strides and cues."""
