"""Playing a recording to one node."""

from collections.abc import Mapping
from typing import Any

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.methods.base import Wiring
from stepcue_sim.chip import node_rate, play
from stepcue_sim.replay import Span, run_firmware
from stepcue_sim.trace import Trace


def play_recording(
    recording: Recording, wiring: Wiring, node: Mapping[str, Any], **options: Any
) -> Trace:
    """Run the firmware over each recorded stretch; `options` are those of `run_firmware`.

    A fresh node starts after every gap, so a gap is never bridged into a freeze.
    """
    rate, node_hz = recording.rate_hz, node_rate(recording.rate_hz)
    # A pair shares scores, not features, so without a model the other leg has nothing to tell.
    peer = None if node.get("pair") and not options.get("model_code") else wiring.peer_sources
    spans = [
        Span(
            play(wiring.sources, rate, start, stop, node_hz),
            start / rate,
            play(peer, rate, start, stop, node_hz) if peer else None,
        )
        for start, stop in recording.segments()
    ]
    if not spans:
        raise InputError(f"{recording.name} holds no samples. Check the export.")
    return run_firmware(node, spans, node_hz, **options)
