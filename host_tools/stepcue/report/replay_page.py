"""The report of one replay: its outcomes, and everything the node did on one time axis."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from stepcue.core import intervals, origin
from stepcue.core.intervals import Spans
from stepcue.core.plurals import counted
from stepcue.evaluation.tally import LEAST_EPISODE_S, TOLERANCE_S
from stepcue.replaying import Replay
from stepcue.report import page
from stepcue.report.episodes import Episode, list_episodes
from stepcue.report.page import Html, Tile, element, number
from stepcue.report.timeline import OVERVIEW_BINS, SECONDS_UP_TO_S, detail_windows, timeline_data

MOST_ROWS = 500
RUNTIMES = {"micropython": "MicroPython", "cpython": "CPython"}
ENDINGS = {
    "_deg_s": "deg/s",
    "_m_s2": "m/s²",
    "_m_s": "m/s",
    "_deg": "deg",
    "_s": "s",
    "_m": "m",
    "_l": "left",
    "_r": "right",
}
BUTTONS = {
    "play": "▶ Play the cue",
    "previous": "‹ Previous episode",
    "next": "Next episode ›",
    "in": "Zoom in",
    "out": "Zoom out",
    "whole": "Whole recording",
}


def write_report(replay: Replay, path: str | Path) -> None:
    """Write one HTML file that works offline, and stays under 15 MB for any length of recording."""
    recording, outcomes, episodes = replay.recording, replay.outcomes(), list_episodes(replay)
    subtitle = (
        f"{_in_words(replay.sensor)}: {_length(recording.duration_s)} replayed through the "
        f"firmware on {RUNTIMES[replay.runtime]}, with the model {replay.model.name} "
        f"({replay.preset} preset)."
    )
    if share := replay.paired_share:
        subtitle += (
            f" In {100 * share:.0f} % of the decisions, the score is the mean of both legs' scores."
            " The signals and steps shown are this leg's."
        )
    parts = [
        *_banners(replay),
        page.tiles(_tiles(outcomes)),
        _timeline(replay, episodes),
        page.columns(_episodes(replay, episodes), _steps(replay)),
        page.columns(_recording(replay), _model(replay)),
    ]
    page.write_page(
        Path(path), recording.name, subtitle, parts, ("series.js", "sound.js", "timeline.js")
    )


def _length(seconds: float) -> str:
    if seconds < 2 * 60:
        return number(seconds, 0 if seconds >= 10 else 1, " s")
    return number(seconds / 60, 1, " min") if seconds < 7200 else number(seconds / 3600, 1, " h")


def _moment(seconds: float, duration_s: float) -> str:
    """Write a time as the time axis does."""
    if duration_s <= SECONDS_UP_TO_S:
        return number(seconds, 1, " s")
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _in_words(name: str) -> str:
    """Turn `peak_rate_deg_s` into `Peak rate, deg/s`, and `shank_l` into `Shank, left`."""
    ending = next((ending for ending in ENDINGS if name.endswith(ending)), "")
    words = name.removesuffix(ending).replace("_", " ").capitalize()
    return f"{words}, {ENDINGS[ending]}" if ending else words


def _banners(replay: Replay) -> list[Html]:
    recording = replay.recording
    notices: list[tuple[str, str]] = [*origin.notices([(recording.name, recording.dataset)])]
    if not notices and replay.model.has_seen(recording.dataset, recording.person):
        text = (
            f"The model was trained on the {recording.dataset} set, so these figures may flatter "
            "it. For people it has not seen, run stepcue evaluate."
        )
        notices.append(("Training data.", text))
    notices += [("One leg only.", text) for text in replay.warnings]
    for note in recording.notes:
        if note.prominent:
            notices.append(("Assumed.", f"{note.text[:1].upper()}{note.text[1:]}."))
    if warnings := sum(note.kind == "warning" for note in recording.notes):
        notices.append((f"{counted(warnings, 'warning')} about the file.", "See Recording, below."))
    return [page.banner(element("strong", lead), " ", text) for lead, text in notices]


def _tiles(outcomes: dict[str, Any]) -> list[Tile]:
    labelled = outcomes["labelled"]
    frozen = number(outcomes["percent_frozen"], 1, " %")
    if labelled is None:
        return [
            Tile("Time frozen", frozen, f"{_length(outcomes['frozen_s'])}, as detected"),
            Tile("Episodes detected", f"{outcomes['episodes']:,}", "no labels to check them by"),
            Tile("Cues", f"{outcomes['cues']:,}", counted(outcomes["pulses"], "pulse")),
            Tile("Steps", f"{outcomes['steps']:,}", "of this leg"),
        ]
    return [
        Tile(
            "Time frozen, detected",
            frozen,
            f"labels: {number(labelled['percent_frozen'], 1, ' %')} of rated time",
        ),
        Tile(
            "Freezes caught",
            f"{labelled['caught']:,} of {labelled['episodes_of_1s']:,}",
            f"labelled, of {LEAST_EPISODE_S:g} s or more",
        ),
        Tile(
            "Onset latency, median",
            number(labelled["latency_median_s"], 2, " s"),
            f"90th percentile {number(labelled['latency_p90_s'], 2, ' s')}",
        ),
        Tile(
            "False cues",
            f"{labelled['false_cues']:,}",
            f"{number(labelled['false_cues_per_hour'], 0)} per hour without freezing",
        ),
        Tile(
            "Needless cueing",
            number(100 * labelled["needless_share"], 1, " %"),
            "of the time away from freezes",
        ),
        Tile("AUROC", number(labelled["auroc"], 2), counted(outcomes["decisions"], "decision")),
    ]


def _timeline(replay: Replay, episodes: Sequence[Episode]) -> Html:
    windows = detail_windows(replay)
    stops = intervals.spans([(episode.start_s, episode.end_s) for episode in episodes])
    buttons = [element("button", text, id=name) for name, text in BUTTONS.items()]
    cursor = element("div", id="cursor", class_="screen-only", hidden="")
    return element(
        "section",
        page.asset("timeline.css"),
        element(
            "div",
            element("h2", "Timeline"),
            element("span", "Drag to zoom, shift-drag to pan.", class_="caption screen-only"),
            element("span", *buttons, class_="screen-only"),
            class_="toolbar",
        ),
        element("noscript", "The timeline needs JavaScript."),
        element("div", element("div", id="timeline"), cursor, class_="sideways"),
        page.data_block(timeline_data(replay, windows, stops), id="timeline-data"),
        _resolution(replay, windows),
    )


def _resolution(replay: Replay, windows: Spans) -> object:
    duration_s = replay.recording.duration_s
    if intervals.total(windows) >= duration_s:
        return ""
    return page.caption(
        f"To keep this file small, it holds every sample only around episodes: "
        f"{_length(intervals.total(windows))} in all, marked by the bar under the signals. "
        f"Elsewhere a band spans the extremes of about each {duration_s / OVERVIEW_BINS:.2g} s. "
        "The figures above use every sample."
    )


def _episodes(replay: Replay, episodes: Sequence[Episode]) -> Html:
    if not episodes:
        return page.section("Episodes", page.paragraph("No freeze was labelled or detected."))
    rows = []
    for episode in episodes[:MOST_ROWS]:
        start = _moment(episode.start_s, replay.recording.duration_s)
        edges = np.searchsorted(replay.trace.pulse_times_s, [episode.start_s, episode.end_s])
        rows.append(
            [
                element("button", start, data_start=episode.start_s, data_end=episode.end_s),
                element("span", episode.outcome, class_=f"pill {episode.outcome.split()[0]}"),
                number(episode.end_s - episode.start_s, 1, " s"),
                number(episode.latency_s, 2, " s"),
                edges[1] - edges[0],
            ]
        )
    notes = [f"The first {MOST_ROWS} of {len(episodes):,}. "] * (len(episodes) > MOST_ROWS)
    if len(replay.trial.scored_s):
        notes.append(
            "A labelled freeze is caught if the cue is active during it. A cue is false if it is "
            f"more than {TOLERANCE_S:g} s away from every labelled freeze."
        )
    header = ["Start", "Outcome", "Length", "Latency", "Pulses"]
    return page.section("Episodes", page.table(header, rows, left=2), page.caption(*notes))


def _steps(replay: Replay) -> Html:
    columns = replay.steps()
    del columns["start_s"]
    frozen = intervals.contains(replay.trace.episodes_s, columns.pop("end_s"))
    if not len(frozen):
        return page.section("Steps", page.paragraph("This model reported no steps."))

    def median(values: Any) -> str:
        if not len(values):
            return page.MISSING
        middle = float(np.median(values))
        return number(middle, 2 if abs(middle) < 10 else 0)

    rows = [["Number of steps", f"{np.sum(~frozen):,}", f"{np.sum(frozen):,}"]]
    rows += [
        [_in_words(name), median(v[~frozen]), median(v[frozen])] for name, v in columns.items()
    ]
    return page.section(
        "Steps",
        page.table(["", "Outside episodes", "In detected episodes"], rows),
        page.caption(
            "These are the medians of what the node measured on this leg. "
            "The command stepcue steps lists every step."
        ),
    )


def _recording(replay: Replay) -> Html:
    recording = replay.recording
    lost_s = sum(stop - start for start, stop in recording.gaps) / recording.rate_hz
    facts = {
        "Person": recording.person,
        "Data set": recording.dataset,
        **recording.meta,
        "Started": f"{recording.started:%Y-%m-%d %H:%M:%S}" if recording.started else "",
        "Sensors": ", ".join(recording.sensors),
        "Sample rate": f"{recording.rate_hz:g} Hz, played to the node at {replay.trace.rate_hz} Hz",
        "Gaps": f"{len(recording.gaps):,}, {_length(lost_s)} in all" if recording.gaps else "none",
    }
    notes = [f"{note.kind.capitalize()}: {note.text}" for note in recording.notes]
    return page.section(
        "Recording",
        page.table([], [fact for fact in facts.items() if fact[1]], left=2),
        *([page.heading("Notes from reading the file"), page.bullets(notes)] if notes else []),
    )


def _model(replay: Replay) -> Html:
    model, trigger = replay.model, replay.model.trigger(replay.preset)
    above = f"the score has been above {replay.threshold:.2f}"
    start = f"{above} for {trigger['confirm_s']:g} s"
    if trigger.get("evidence"):
        start = f"{above} for long enough: the higher the score, the sooner"
    facts = {
        "Name": model.name,
        "Method": f"{model.method.name}: {model.method.summary}",
        "Input": f"{', '.join(model.sensors)} ({', '.join(model.request.channels)})",
        "Trained on": ", ".join(model.trained_on),
        "Episodes": (
            f"An episode starts when {start}. "
            f"It ends {trigger['release_s']:g} s after the score has fallen back."
        ),
        "Cue": _cue(replay),
    }
    return page.section("Model", page.table([], [f for f in facts.items() if f[1]], left=2))


def _cue(replay: Replay) -> str:
    cue, motor = replay.cue, replay.surroundings.motor
    cadence = f"{cue['cadence_spm']:g} steps a minute" if cue["cadence_spm"] else "the cadence"
    facts = [
        f"{cue['mode'].replace('_', ' ')}, {cue['timing']} timing",
        f"{cue['tempo_percent']:g} % of {cadence}" * (cue["timing"] not in ("phase", "swing")),
        replay.beat_spm and f"{replay.beat_spm:.0f} pulses a minute",
        cue["trial"] and f"a trial of {len(cue['trial'])} arms",
        replay.surroundings.presses and "with the wearer's presses",
        motor and f"a modelled motor shook the sensor by {motor.peak_g:g} g, which is not drawn",
    ]
    return "; ".join(str(fact) for fact in facts if fact)
