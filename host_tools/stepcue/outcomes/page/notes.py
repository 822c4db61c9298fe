"""The page's small print: cautions, the quality of the data, and what the figures mean."""

from collections import defaultdict

from stepcue.core.plurals import counted
from stepcue.outcomes.events.observation import Missing
from stepcue.outcomes.output import tidy
from stepcue.outcomes.output.wording import duration_text
from stepcue.outcomes.page import blocks
from stepcue.outcomes.summary import Summary
from stepcue.report import page
from stepcue.report.page import Html

NAMED = 3  # recordings, where many share a remark

_FREEZING = (
    "Freezes are found automatically. A detector misses some, and takes some ordinary movement "
    "for freezing, so a figure above zero does not by itself show that a person freezes."
)
_TRIAL = (
    "Time frozen is a share of the whole trial. Arrhythmicity is the coefficient of variation (CV) "
    "of stride time, and asymmetry is 100 × |ln| of the ratio of the legs' swing times: lower is "
    "steadier. Like stride time and peak shank rate, they leave out standing and every freeze."
)
_DAILY = (
    "Walking time frozen is taken for each half hour, within bouts of 10 s or more, and then "
    "averaged. Its CV shows how much the half hours differ. Only turns during walking count."
)
_WALKING = (
    "A bout is three strides or more, with no pause over 3 s, and includes its freezes. A turn is "
    "at least 45° in 0.5 to 10 s. Gait speed and foot pitch leave out turns and freezes; a pitch "
    "near zero means a flat, shuffling step, and a more negative one a clear heel strike."
)


def banner(summary: Summary) -> Html:
    lines = summary.cautions()
    if summary.failures:
        lines.append(f"{counted(len(summary.failures), 'file')} could not be used: see below.")
    return page.banner(" ".join(lines)) if lines else Html()


def quality(summary: Summary) -> Html:
    seen = summary.observations
    rows, remarks, sources = [], defaultdict(list), defaultdict(list)
    for each in seen:
        facts = tidy.quality(each)
        warnings = sum(note.kind == "warning" for note in each.notes)
        if len(seen) <= 14 or facts["gaps"] or facts["not_worn_s"]:
            lost = f"{facts['gaps']}, {duration_text(facts['missing_s'])} in all"
            rows.append(
                [
                    each.name,
                    f"{each.started:%Y-%m-%d %H:%M}" if each.started else "no clock",
                    duration_text(each.duration_s),
                    lost if facts["gaps"] else "none",
                    duration_text(facts["not_worn_s"]) if facts["not_worn_s"] else "none",
                    warnings or "none",
                ]
            )
        rate = f" at {each.rate_hz:.4g} Hz" if each.rate_hz else ""
        sources[f"Sensors: {', '.join(each.sensors)}{rate}"].append(each.name)
        if each.detector:
            sources[f"Freezes from: {each.detector}"].append(each.name)
        if each.bout_sensors:
            sources[f"Bouts from: {', '.join(each.bout_sensors)}"].append(each.name)
        for note in dict.fromkeys(each.notes):
            remarks[f"{note.kind.capitalize()}: {note.text.rstrip('.')}"].append(each.name)
    lines = [f"Not used: {path}: {reason}" for path, reason in summary.failures]
    for text, names in [
        *sorted(sources.items(), reverse=True),
        *sorted(remarks.items(), reverse=True),
    ]:
        lines.append(f"{text}{_where(names, len(seen))}.")
    if len(rows) < len(seen):
        lines.insert(
            0, f"No {'other ' * bool(rows)}recording has a gap, or time when it was not worn."
        )
    header = ["Recording", "Start", "Length", "Gaps", "Not worn", "Warnings"]
    listing = page.table(header, rows, left=2) if rows else Html()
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
    return blocks.whole(page.section("How to read this", *map(page.caption, [*texts, _WALKING])))


def _where(names: list[str], recordings: int) -> str:
    if len(names) >= recordings:
        return ""
    return f" ({', '.join(names) if len(names) <= NAMED else counted(len(names), 'recording')})"
