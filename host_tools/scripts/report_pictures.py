"""Make the pictures of docs/guides/report.md, from synthetic data.

python -m scripts.report_pictures

It needs Chromium or Chrome.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from scripts.rigs.trial import made_up_log
from scripts.tables.markers import DOCS
from stepcue.board.events import EventLog
from stepcue.core.intervals import spans
from stepcue.core.origin import SYNTHETIC
from stepcue.core.recording import Recording
from stepcue.core.synthetic import synthetic_recording
from stepcue.outcomes.events.from_log import observe_log
from stepcue.outcomes.events.from_recording import observe
from stepcue.outcomes.events.observation import Observation
from stepcue.outcomes.page import write_summary
from stepcue.outcomes.summary import summarize
from stepcue.replaying import replay
from stepcue.report.replay_page import write_report
from stepcue_node.board.health import FLAT
from stepcue_node.log.records import STARTED

SIZES_PX = {
    "report": "1000,980",
    "report-trial": "1000,836",
    "report-week": "1120,1380",
    "report-study": "1000,836",
    "report-cue-trial": "1000,790",
}
HOUR_S = 3600
MONDAY = datetime(2025, 3, 3, 8)
WALK = (("stand", 4), ("walk", 9), ("trembling", 7), ("walk", 8), ("stop", 14))
TASK = (*WALK[:4], ("turn", 3), ("trembling", 4), ("walk", 20), ("stop", 4))


def study() -> Iterator[Recording]:
    """Six people, who freeze for longer without their medication."""
    for person in range(6):
        for condition, frozen_s in (("off", 6 + 2 * person), ("on", 3 + (5 * person) % 4)):
            script = (("stand", 3), ("walk", 25), ("trembling", frozen_s), ("walk", 25))
            walk = synthetic_recording(script, person, person=f"P{person + 1:02}")
            yield replace(
                walk,
                name=f"{walk.person}-{condition}",
                sensors={name: walk.sensors[name] for name in walk.sensors_at("shank")},
                meta={"condition": condition},
            )


def day_at_home(day: int) -> EventLog:
    """Freezes gather in the morning and the late afternoon. One day ends with a flat battery."""
    rng, flat = np.random.default_rng(day), day == 3
    length_s = (10 if flat else 13) * HOUR_S
    starts_s = np.arange(0, length_s - 600, 600) + rng.uniform(0, 400, length_s // 600 - 1)
    starts_s = starts_s[rng.random(len(starts_s)) < 0.7]
    walks_s = np.c_[starts_s, starts_s + rng.uniform(30, 120, len(starts_s))]
    frozen = rng.random(len(starts_s)) < 0.35 + 0.3 * np.cos(2 * np.pi * starts_s / HOUR_S / 8.5)
    freezes_s = starts_s[frozen, None] + 10 + rng.gamma(2, 2.5, (frozen.sum(), 1)) * (0, 1)
    pressed_s = starts_s[rng.random(len(starts_s)) < 0.04, None] + 11
    return EventLog(
        f"P01-day-{day + 1}",
        104,
        wearer="P01",
        model="my-model",
        placement="shank",
        run=day + 1,
        started=MONDAY + timedelta(day),
        spans_s=spans([0, length_s]),
        ended_s=length_s,
        episodes_s=freezes_s,
        cues_s=freezes_s,
        manual_s=pressed_s + np.array([0, 10]),
        presses=np.c_[pressed_s, np.full_like(pressed_s, STARTED)],
        signals=spans([length_s, FLAT] * flat),
        walks_s=walks_s,
        walk_values={"paces": np.diff(walks_s)[:, 0].round()},
    )


def made_up(log: EventLog) -> Observation:
    return replace(observe_log(log), origin=SYNTHETIC)


def write_pages(folder: Path) -> None:
    brief, walk = (replace(synthetic_recording(s, person="P01"), name="P01") for s in (WALK, TASK))
    write_report(replay(brief), folder / "report.html")
    cue_trial = made_up_log("P01", 200, 1, effects_s=(0, 2), planned=200)
    whole_s = spans([0, cue_trial.spans_s.max()])
    cue_trial = replace(cue_trial, model="my-model", started=MONDAY, spans_s=whole_s)
    summaries = {
        "trial": [observe(walk)],
        "week": [made_up(day_at_home(day)) for day in range(7)],
        "study": list(map(observe, study())),
        "cue-trial": [made_up(cue_trial)],
    }
    for name, observations in summaries.items():
        write_summary(summarize(observations), folder / f"report-{name}.html")


def main() -> None:
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if not browser:
        sys.exit("Install Chromium or Chrome, which takes the pictures.")
    with tempfile.TemporaryDirectory() as folder:
        write_pages(Path(folder))
        for name, size in SIZES_PX.items():
            picture = DOCS / "guides" / f"{name}.png"
            flags = ["--headless", "--no-sandbox", "--disable-gpu", "--hide-scrollbars"]
            flags += ["--disable-lcd-text", "--virtual-time-budget=4000"]
            flags += ["--force-device-scale-factor=0.85"]  # keeps each file near 150 kB or under
            flags += [f"--window-size={size}", f"--screenshot={picture}"]
            page = Path(folder, f"{name}.html").as_uri()
            subprocess.run([browser, *flags, page], check=True, capture_output=True)
            print(f"{picture.name}: {picture.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
