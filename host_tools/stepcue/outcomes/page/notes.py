"""The page's small print: cautions, the quality of the data, and what the figures mean."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from stepcue.core.plurals import counted
from stepcue.gait.bouts import PAUSE_S
from stepcue.outcomes.events.observation import Missing, Observation
from stepcue.outcomes.output import tidy
from stepcue.outcomes.output.wording import duration_text
from stepcue.outcomes.page import blocks
from stepcue.outcomes.pairs.wording import pair_lines
from stepcue.outcomes.summary import Summary, trust
from stepcue.report import page
from stepcue.report.page import Html

NAMED = 3  # recordings, where many share a remark

_FREEZING = (
    "Freezes are found automatically. A detector misses some, and takes some ordinary movement "
    "for freezing, so a figure above zero does not by itself show that a person freezes."
)
_TRIAL = (
    "Time frozen is a share of the whole trial. Arrhythmicity is the variation "
    "in stride time, and asymmetry is the difference between the two legs' swing times, in "
    "percent. For both, lower is steadier. Like stride time and peak shank rate, they leave out "
    "stops and every freeze."
)
_DAILY = (
    "Walking time frozen is taken for each half hour, within bouts of 10 s or more, and then "
    "averaged. Its variation shows how much the half hours differ. A sensor that does not "
    "move for 30 minutes or more is taken as not worn."
)
_WALKING = (
    f"A bout is three strides or more, with no pause over {PAUSE_S:g} s, and includes its freezes. "
    "A variation is the standard deviation divided by the mean."
)
_FOOT = (
    "Gait speed and foot pitch leave out turns and freezes; a pitch near zero means a flat, "
    "shuffling step, and a more negative one a clear heel strike."
)
_TURNS = "A turn is at least 45° in 0.5 to 10 s. In daily life, only turns during walking count."
_SIDES = {"l": "left", "r": "right"}
_DATED_BY = {"restart": " (estimated)", "user": " (as given)"}


def banner(summary: Summary) -> Html:
    lost = summary.lost_time()
    unreal, pairs = summary.not_real(), list(pair_lines(summary.observations))
    lines = [line for line in summary.cautions() if line not in (*lost, *map(str, unreal), *pairs)]
    if summary.failures:
        lines.append(f"{counted(len(summary.failures), 'file')} could not be used: see below.")
    others = page.banner(*map(page.paragraph, lines)) if lines else Html()
    first = (page.banner(page.element("strong", lead), " ", text) for lead, text in unreal)
    return page.escape(*first, lost_banner(lost), others, *map(page.paragraph, pairs))


def lost_banner(lines: Sequence[str]) -> Html:
    title = page.element("b", "Part of the record is lost")
    found = page.element("div", page.banner(title, *map(page.paragraph, lines)), class_="lost")
    return found if lines else Html()


def trusting(observations: Sequence[Observation]) -> Html:
    texts = [
        page.paragraph(
            " ".join(sentences),
            " ",
            page.element("small", f"This is for the model {model} at the preset {preset}."),
        )
        for model, preset, sentences in trust(observations)
    ]
    return blocks.whole(page.section("How far to trust this", *texts)) if texts else Html()


def quality(summary: Summary) -> Html:
    seen = summary.observations
    rows, remarks, sources = [], defaultdict(list), defaultdict(list)
    for each in seen:
        facts = tidy.quality(each)
        warnings = sum(note.kind == "warning" for note in each.notes)
        if len(seen) <= 14 or facts["gaps"] or facts["not_worn_s"]:
            missing_s = facts["missing_s"]
            length = duration_text(missing_s) if missing_s >= 1 else "under 1 s"
            lost = length if facts["gaps"] == 1 else f"{facts['gaps']}, {length} in all"
            rows.append(
                [
                    each.name,
                    _start(each),
                    duration_text(each.duration_s),
                    lost if facts["gaps"] else "none",
                    duration_text(facts["not_worn_s"]) if facts["not_worn_s"] else "none",
                    warnings or "none",
                ]
            )
        rate = f" at {each.rate_hz:.4g} Hz" if each.rate_hz else ""
        sources[_plain(f"Sensors: {', '.join(each.sensors)}{rate}")].append(each.name)
        if each.detector:
            sources[_plain(f"Freezes from: {each.detector}")].append(each.name)
        if each.bout_sensors:
            sources[_plain(f"Bouts from: {', '.join(each.bout_sensors)}")].append(each.name)
        for note in dict.fromkeys(each.notes):
            remarks[f"{note.kind.capitalize()}: {note.text.rstrip('.')}"].append(each.name)
    lines = [f"Not used: {path}: {reason}" for path, reason in summary.failures]
    for text, names in [
        *sorted(sources.items(), reverse=True),
        *sorted(remarks.items(), reverse=True),
    ]:
        lines.append(f"{text}{_where(names, len(seen))}.")
    for reason, count in Counter(each.reason for each in summary.passed_over).items():
        lines.append(f"Passed over: {counted(count, 'log')}, because {reason}.")
    if len(rows) < len(seen):
        lines.insert(
            0, f"No {'other ' * bool(rows)}recording has a gap, or time when it was not worn."
        )
    header = ["Recording", "Start", "Length", "Gaps within it", "Not worn", "Warnings"]
    listing = page.table(header, rows, left=2, labelled=True) if rows else Html()
    return page.section(
        "Quality of the data", listing, page.element("div", page.bullets(lines), class_="facts")
    )


def definitions(summary: Summary) -> Html:
    detected = any(
        seen.detector != "raters" and not isinstance(seen.episodes, Missing)
        for seen in summary.observations
    )
    texts = (
        [_FREEZING] * detected + [_TRIAL] * bool(summary.trials) + [_DAILY] * bool(summary.diaries)
    )
    texts.append(_WALKING)
    texts += [_FOOT] * any(not isinstance(s.strides, Missing) for s in summary.observations)
    texts += [_TURNS] * any(not isinstance(s.turns, Missing) for s in summary.observations)
    return blocks.whole(page.section("How to read this", *map(page.caption, texts)))


def _start(seen: Observation) -> str:
    how = _DATED_BY.get(seen.run.dated_by, "") if seen.run else ""
    return f"{seen.started:%Y-%m-%d %H:%M}{how}" if seen.started else "undated"


def _plain(text: str) -> str:
    """Write out the names of sensors."""
    text = re.sub(r"\b(shank|foot|thigh|leg)_([lr])\b", lambda m: f"{_SIDES[m[2]]} {m[1]}", text)
    return re.sub(r"\blumbar\b", "lower back", text)


def _where(names: list[str], recordings: int) -> str:
    if len(names) >= recordings:
        return ""
    return f" ({', '.join(names) if len(names) <= NAMED else counted(len(names), 'recording')})"
