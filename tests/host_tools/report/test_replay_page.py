"""The replay's report: what it says, how big it gets, and what a real browser draws of it."""

import json
import re
import shutil
import subprocess
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from stepcue.core import intervals
from stepcue.core.recording import UNSCORED, Note, Sensor
from stepcue.core.synthetic import synthetic_recording
from stepcue.replaying import replay
from stepcue.report.episodes import list_episodes
from stepcue.report.replay_page import write_report

SCRIPT = (("walk", 12), ("trembling", 8), ("walk", 10))
NAME = "</script><script>document.title='ran'</script>"

# Plays for 6 s, and notes when each tone starts. A sound card's clock ignores virtual time.
LISTENER = """<script>
const beeps = [], startTone = OscillatorNode.prototype.start;
let clicked;
OscillatorNode.prototype.start = function (at) { beeps.push(at); startTone.call(this, at); };
Object.defineProperty(AudioContext.prototype, "currentTime", {
  get: () => (performance.now() - (clicked ??= performance.now())) / 1000,
});
const waiting = setInterval(() => {
  if (!document.getElementById("timeline")?.dataset.view) return;
  clearInterval(waiting);
  const press = () => document.getElementById("play").click();
  press();
  setTimeout(() => { press(); document.body.dataset.beeps = JSON.stringify(beeps); }, 6050);
}, 100);
</script>"""


@pytest.fixture(scope="module")
def walk():
    return replay(synthetic_recording(SCRIPT), "bachlin")


def with_recording(result, **changes):
    return replace(result, recording=replace(result.recording, **changes))


def text_of(result, folder):
    write_report(result, folder / "report.html")
    return (folder / "report.html").read_text(encoding="utf-8").split("</main>")[0]


def test_each_episode_gets_the_outcome_that_the_headline_figures_count(walk):
    labels = np.zeros(30 * 128, np.int8)
    for start, end, label in ((1, 3, 1), (8, 10, 1), (12, 12.5, 1), (26, 30, UNSCORED)):
        labels[int(start * 128) : int(end * 128)] = label
    cues = intervals.spans([(1.5, 4), (13, 14), (20, 21), (27, 28)])
    trace = replace(walk.trace, cues_s=cues, episodes_s=cues)
    result = replace(with_recording(walk, labels=labels), trace=trace)
    episodes = list_episodes(result)
    assert [(e.start_s, e.outcome, e.latency_s) for e in episodes] == [
        (1, "caught", 0.5),
        (8, "missed", None),
        (12, "under 1 s", None),
        (20, "false cue", None),
        (27, "detected", None),
    ]
    counts, headline = Counter(e.outcome for e in episodes), result.outcomes()["labelled"]
    assert (counts["caught"], counts["false cue"]) == (headline["caught"], headline["false_cues"])


def test_only_synthetic_data_is_marked_synthetic(walk, tmp_path):
    assert "Synthetic data." in text_of(walk, tmp_path)
    assert "Synthetic data." not in text_of(with_recording(walk, dataset="clinic"), tmp_path)


def test_an_unlabelled_recording_claims_no_accuracy_and_shows_its_notes(walk, tmp_path):
    notes = (Note("guess", "acceleration is in g"), Note("warning", "gyr_x is clipped"))
    text = text_of(with_recording(walk, labels=None, notes=notes), tmp_path)
    assert "AUROC" not in text
    assert "Guess: acceleration is in g" in text
    assert "1 warning about the file" in text


def test_a_recording_too_short_for_any_decision_still_gets_a_page(tmp_path):
    result = replay(synthetic_recording([("stand", 0.12)]), "bachlin")
    assert not len(result.trace.times_s)
    assert "No freeze was labelled or detected" in text_of(result, tmp_path)


def test_hours_of_noise_stay_under_15_mb(walk, tmp_path):
    """Noise does not compress, and these episodes use up the budget for detail."""
    count, rng = 2 * 3600 * 128, np.random.default_rng(0)
    noise = rng.random((count, 3), np.float32) - 0.5
    sensors = {"shank_l": Sensor(300 * noise, 4000 * noise)}
    labels = (np.arange(count) // 3000 % 2).astype(np.int8)
    times_s = np.arange(460_000) / 64  # as many decisions as 16 hours have
    trace = replace(
        walk.trace,
        times_s=times_s,
        scores=rng.integers(-2000, 2000, len(times_s)),
        armed=np.ones(len(times_s), bool),
    )
    long = with_recording(walk, n_samples=count, sensors=sensors, labels=labels)
    assert "every sample only around episodes" in text_of(replace(long, trace=trace), tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 15e6


def in_a_browser(page, seconds):
    """Return the page as it stands after its scripts have run."""
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("no Chromium to draw the page")
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --dump-dom"
    command = [browser, *flags.split(), "--virtual-time-budget=20000", "--window-size=1400,900"]
    return subprocess.run(
        [*command, f"--user-data-dir={page.parent / 'profile'}", f"{page.as_uri()}#{seconds}"],
        capture_output=True,
        encoding="utf-8",
        timeout=180,
        check=True,
    ).stdout.split("</main>")[0]


def test_playing_beeps_at_each_pulse_while_the_cursor_runs_and_the_view_follows(walk, tmp_path):
    page = tmp_path / "report.html"
    write_report(walk, page)
    page.write_text(page.read_text("utf-8").replace("<main>", LISTENER + "<main>"), "utf-8")
    drawn = in_a_browser(page, "9,15")
    beeps = np.array(json.loads(re.search(r'data-beeps="([^"]*)"', drawn)[1]))
    pulses_s = walk.trace.pulse_times_s
    begun_s = max(9, pulses_s[0] - 2)
    assert len(beeps) > 5 and "Play the cue</button>" in drawn
    assert beeps - 0.05 + begun_s == pytest.approx(pulses_s[: len(beeps)], abs=0.002)
    start, end = map(float, re.search(r'data-view="([^"]*)"', drawn)[1].split(","))
    width = float(re.search(r'class="nsewdrag[^>]* width="([\d.]+)"', drawn)[1])
    left = float(re.search(r'id="cursor"[^>]*left: ([\d.]+)px', drawn)[1]) - 128
    assert start > 14 and start + left / width * (end - start) == pytest.approx(
        begun_s + 6, abs=0.2
    )


def test_a_browser_draws_the_zoomed_timeline_and_runs_no_name(walk, tmp_path):
    named = with_recording(
        walk, name=NAME, person=NAME, meta={NAME: NAME}, notes=(Note("guess", NAME),)
    )
    write_report(named, tmp_path / "report.html")
    drawn = in_a_browser(tmp_path / "report.html", "10,24")
    assert 'data-view="10.00,24.00"' in drawn
    assert "<title>&lt;/script&gt;" in drawn
    assert {"Freeze score", "Labelled freeze", "trembling"} <= set(re.findall(">([^<]+)<", drawn))
    # The shading of the freeze, from 12 to 20 s, is where the unpacked data should put it.
    width = float(re.search(r'class="nsewdrag[^>]* width="([\d.]+)"', drawn)[1])
    shading = re.search(r'<path data-index="0"[^>]* d="M([\d.]+),[^H]*H([\d.]+)', drawn)
    assert (float(shading[2]) - float(shading[1])) / width == pytest.approx(8 / 14, abs=0.005)
