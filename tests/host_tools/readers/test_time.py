import pickle
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stepcue.core.errors import InputError
from stepcue.core.recording import UNSCORED, Recording, Sensor
from stepcue.core.synthetic import synthetic_recording
from stepcue.readers import read, store, write_plain_csv
from stepcue.readers.tables import text
from stepcue_sim.chip import COUNTS_PER_DEG_S, COUNTS_PER_M_S2
from support.tables import NAMES, assert_walk, imu, lines, load, motion, notes, walk, write

UNSTATED = ["time", *NAMES[1:]]


def stamped(stamps, rate=100):
    body = lines(walk(12, rate)[:, 1:], None)
    return [",".join(UNSTATED), *(f"{s},{row}" for s, row in zip(stamps, body, strict=True))]


@pytest.mark.parametrize("rate", [25, 51.2, 60, 64, 100, 102.4, 104, 120, 128, 148, 204.8, 256])
@pytest.mark.parametrize("digits", [2, 3, 6])
def test_rounded_stamps_give_the_round_rate_and_untouched_samples(tmp_path, rate, digits):
    stamps = (f"{t + 17.3123:.{digits}f}" for t in walk(12, rate)[:, 0])
    assert_walk(load(tmp_path, stamped(stamps, rate)), rate, atol=1e-6)


@pytest.mark.parametrize(("unit", "factor"), [("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)])
def test_unix_time_in_any_unit(tmp_path, unit, factor):
    recording = load(tmp_path, stamped(f"{(1.7e9 + t) * factor:.3f}" for t in walk()[:, 0]))
    assert_walk(recording)
    assert f"read as {unit}," in notes(recording, "guess")
    assert recording.started == datetime(2023, 11, 14, 22, 13, 20, tzinfo=UTC)


@pytest.mark.parametrize(
    ("style", "started"),
    [
        ("%Y-%m-%dT%H:%M:%S.%f", "2024-02-29T23:59:55"),
        ("%Y-%m-%d %H:%M:%S.%f+02:00", "2024-02-29T23:59:55+02:00"),
        ("%m/%d/%Y %I:%M:%S.%f %p", "2024-02-29T23:59:55"),
        ("%d.%m.%Y %H:%M:%S.%f", "2024-02-29T23:59:55"),
        ("%d-%b-%Y %H:%M:%S.%f", "2024-02-29T23:59:55"),
        ("%Y-%m-%d %H:%M:%S", "2024-02-29T23:59:55"),
        ("%H:%M:%S.%f", None),
        ("%M:%S.%f", None),
    ],
)
def test_clock_time_runs_on_past_midnight(tmp_path, style, started):
    first = datetime(2024, 2, 29, 23, 59, 55)
    stamps = ((first + timedelta(seconds=t)).strftime(style) for t in walk()[:, 0])
    recording = load(tmp_path, stamped(stamps))
    assert_walk(recording)
    assert (recording.started and recording.started.isoformat()) == started


def test_without_usable_stamps_the_rate_must_be_given(tmp_path):
    for content in (lines(walk()[:, 1:], NAMES[1:]), stamped(range(1200)), stamped([0] * 1200)):
        with pytest.raises(InputError, match="--rate"):
            load(tmp_path, content)
        assert_walk(load(tmp_path, content, rate_hz=100))


def test_a_rate_that_is_given_wins_over_the_stamps(tmp_path):
    slower = load(tmp_path, walk(), rate_hz=64)
    assert (slower.rate_hz, slower.n_samples) == (64, 1200)
    assert "give 100 Hz, and are ignored" in notes(slower)
    assert_walk(load(tmp_path, stamped(np.random.default_rng(0).random(1200)), rate_hz=100))
    assert load(tmp_path, np.delete(walk(), np.s_[700:800], 0), rate_hz=100).gaps == ((700, 800),)


@pytest.mark.parametrize(
    ("form", "factor"), [("{:.2f} sec", 1), ("{:.0f}ms", 1e3), ("{:.2f} s", 1)]
)
def test_stamps_that_carry_their_unit(tmp_path, form, factor):
    assert_walk(load(tmp_path, stamped(form.format(t * factor) for t in walk()[:, 0])))


@pytest.mark.parametrize("title", ["", "TS-0042 temperature", "mag x (T)"])
def test_a_rising_channel_is_no_clock(tmp_path, title):
    rows = np.column_stack([walk()[:, 1:7], 20 + walk()[:, 0] * 2])
    with pytest.raises(InputError, match="no time stamps"):
        load(tmp_path, rows, [*NAMES[1:7], title])


def stalling(form, starts, length, jitter_s=0.0):
    rows = np.column_stack([walk(30), (65000 + np.arange(3000)) % 65536])
    rows[:, 0] += np.random.default_rng(0).uniform(0, jitter_s, 3000)
    for start in starts:
        held = rows[start : start + length, 0]
        held[:] = held[0] if form == "repeats" else held[-1] + np.arange(-len(held), 0) * 1e-5
    return rows


@pytest.mark.parametrize("form", ["repeats", "bursts"])
@pytest.mark.parametrize(
    ("starts", "length", "jitter_s"),
    [
        ([1500], 300, 0),
        ([400], 200, 0),
        ([200, 2200], 8, 0),
        ([300, 1300, 2300], 60, 0.003),
        (range(50, 2900, 100), 30, 0),
    ],
)
def test_a_counter_outranks_stamps_that_stall(
    tmp_path, monkeypatch, form, starts, length, jitter_s
):
    monkeypatch.setattr(text, "_BLOCK_CHARACTERS", 30_000)
    recording = load(tmp_path, stalling(form, starts, length, jitter_s), [*NAMES, "Packet"])
    assert_walk(recording, seconds=30, atol=1e-6)


@pytest.mark.parametrize("packet", [6, 20, 100])
def test_a_counter_does_not_make_an_early_gap_a_lower_rate(tmp_path, packet):
    rows = np.delete(walk(30), np.s_[600:900], axis=0)
    rows[:, 0] = np.rint(rows[:, 0] * 100) // packet * packet / 100
    recording = load(tmp_path, np.column_stack([rows, np.arange(2700)]), [*NAMES, "index"])
    assert (recording.rate_hz, recording.gaps) == (100, ((600, 900),))


@pytest.mark.parametrize("numbers_rows", [False, True])
def test_a_counter_hides_no_gap(tmp_path, numbers_rows):
    rows = np.delete(stalling("bursts", [300], 40), np.s_[2000:2050], axis=0)
    rows[:, 8] = np.arange(len(rows)) if numbers_rows else rows[:, 8]
    recording = load(tmp_path, rows, [*NAMES, "frame"])
    assert (recording.n_samples, recording.gaps) == (3000, ((2000, 2050),))


def test_milliseconds_called_seconds_are_refused(tmp_path):
    rows = walk() * [1000, 1, 1, 1, 1, 1, 1, 1]
    with pytest.raises(InputError, match="--time-unit"):
        load(tmp_path, rows)
    assert_walk(load(tmp_path, rows, time_unit="ms"))


@pytest.mark.parametrize("jitter_s", [0.001, 0.004])
def test_uneven_samples_are_resampled(tmp_path, jitter_s):
    rows = walk()
    rows[1:-1, 0] += np.random.default_rng(1).uniform(-jitter_s, jitter_s, 1198)
    rows[:, 1:7] = motion(rows[:, 0])
    recording = load(tmp_path, rows[:, :7], NAMES[:7])
    assert_walk(recording, atol=1.3)  # a thousandth of a second at the steepest slope
    assert jitter_s < 0.002 or "uneven" in notes(recording)


def test_rows_that_arrive_in_packets_are_spread_out(tmp_path):
    index = np.arange(1200)
    arrival = index // 6 * 0.06 + np.random.default_rng(0).uniform(0, 0.015, 200)[index // 6]
    assert_walk(load(tmp_path, stamped(arrival + index % 6 * 1e-4)), atol=1e-6)


def test_a_gap_among_stamps_of_whole_seconds_is_kept(tmp_path):
    rows = np.delete(walk(30), np.s_[1500:2000], axis=0)
    rows[:, 0] = np.floor(rows[:, 0] + 1e-9)
    recording = load(tmp_path, rows)
    assert (recording.rate_hz, recording.gaps) == (100, ((1500, 2000),))


def test_repeated_swapped_and_stray_rows_cost_only_themselves(tmp_path):
    rows = walk()
    rows[[200, 201]] = rows[[201, 200]]
    rows[700, 0], rows[800, 0] = 1e6, 0
    recording = load(tmp_path, np.insert(rows, 900, rows[899], axis=0))
    assert_walk(recording, atol=0.4)
    assert "left out 4 rows with a repeated, backward or stray" in notes(recording)
    assert_walk(load(tmp_path, np.repeat(walk(), 2, axis=0)))


def test_a_clock_that_starts_again_gives_a_gap(tmp_path):
    recording = load(tmp_path, np.vstack([walk(), walk()]))
    assert recording.gaps == ((1200, 1300),)
    np.testing.assert_allclose(imu(recording)[1300:], walk()[:, 1:7], atol=1e-6)
    with pytest.raises(InputError, match="not in order"):
        load(tmp_path, walk()[::-1])


def test_a_jump_of_years_is_refused(tmp_path):
    rows = walk()
    rows[600:, 0] += 1e9
    with pytest.raises(InputError, match="span over 60 days"):
        load(tmp_path, rows)


@pytest.mark.parametrize("lost", ["rows", "cells"])
def test_short_holes_are_bridged_and_long_ones_never_become_freezes(tmp_path, lost):
    rows, holes = walk(), np.r_[100:103, 450:550]
    if lost == "rows":
        rows = np.delete(rows, holes, axis=0)
    else:
        rows[holes, 2] = np.nan
    recording = load(tmp_path, rows)
    assert recording.gaps == ((450, 550),)
    assert (recording.labels[450:550] == UNSCORED).all()
    assert np.sum(recording.labels == 1) == 100
    assert np.isfinite(imu(recording)).all()
    np.testing.assert_allclose(imu(recording)[:450], walk()[:450, 1:7], atol=1.5)
    assert "interpolated 3 " in notes(recording)


def test_frequent_losses_do_not_lower_the_rate(tmp_path):
    kept = np.random.default_rng(2).random(1200) > 0.1
    kept[[0, -1]] = True
    assert_walk(load(tmp_path, walk()[kept, :7], NAMES[:7]), atol=2)


def test_regular_losses_are_not_taken_for_a_lower_rate(tmp_path):
    assert_walk(load(tmp_path, np.delete(walk()[:, :7], np.s_[5::10], axis=0), NAMES[:7]), atol=1)


def troubled(seed):
    random = np.random.default_rng(seed)
    rows = walk(25, 104)
    rows[:, 0] += random.uniform(-0.002, 0.002, len(rows)) * (seed % 2)
    rows[random.integers(5, 2500, 30), random.integers(1, 7, 30)] = np.nan
    gap = random.integers(50, 2000)
    return lines(np.delete(rows, np.r_[gap : gap + 150, random.integers(5, 2500, 20)], axis=0))


def assert_same(one, other, length):
    assert one.rate_hz == other.rate_hz
    assert [gap for gap in one.gaps if gap[1] < length] == [g for g in other.gaps if g[1] < length]
    np.testing.assert_array_equal(imu(one)[:length], imu(other)[:length])
    np.testing.assert_array_equal(one.labels[:length], other.labels[:length])


@pytest.mark.parametrize("seed", range(4))
def test_a_file_cut_short_is_the_start_of_the_whole(tmp_path, seed):
    content = troubled(seed)
    short = load(tmp_path, content[: 700 + 400 * seed])
    assert_same(short, load(tmp_path, content), short.n_samples - 11)


@pytest.mark.parametrize("seed", range(2))
def test_small_blocks_and_a_store_on_disk_change_nothing(tmp_path, monkeypatch, seed):
    whole = load(tmp_path, troubled(seed))
    monkeypatch.setattr(text, "_BLOCK_CHARACTERS", 3000)
    monkeypatch.setattr(store, "MEMORY_BYTES", 20_000)
    spilled = load(tmp_path, troubled(seed))
    assert isinstance(spilled.sensors["shank"].acc, store.Store)
    assert (spilled.n_samples, spilled.notes) == (whole.n_samples, whole.notes)
    assert_same(spilled, whole, whole.n_samples)
    assert_same(pickle.loads(pickle.dumps(spilled)), whole, whole.n_samples)


@given(st.slices(300))
def test_a_store_slices_like_an_array(rows):
    values = np.arange(900.0).reshape(300, 3)
    values[100:200] = 0
    signal = store.Store(3, np.float64, memory_rows=150)
    signal.write(0, values[:100])
    signal.write(200, values[200:])
    np.testing.assert_array_equal(signal[rows], values[rows])


@pytest.mark.parametrize("rate", [100.0, 104.0])
@pytest.mark.parametrize("gaps", [(), ((0, 7), (300, 301), (500, 509), (700, 711), (900, 1400))])
def test_plain_csv_gives_back_the_same_counts_and_gaps(tmp_path, rate, gaps):
    scale = np.repeat([COUNTS_PER_M_S2, COUNTS_PER_DEG_S], 3)
    rows = walk(20, rate)
    counts = np.rint(rows[:, 1:7] * scale)
    counts[50] = [32767, -32768, 1, 32767, -32768, 1]
    sensors = {"foot_r": Sensor(*np.hsplit(counts / scale, 2))}
    original = Recording("", rate, len(rows), sensors, rows[:, 7].astype(np.int8), gaps=gaps)
    write_plain_csv(original, tmp_path / "log.csv")
    back = read(tmp_path / "log.csv")
    assert (back.rate_hz, back.n_samples, back.gaps) == (rate, len(rows), gaps)
    for start, stop in original.segments():
        assert (np.rint(imu(back, "foot_r") * scale)[start:stop] == counts[start:stop]).all()
        assert (back.labels[start:stop] == rows[start:stop, 7]).all()


def test_plain_csv_keeps_raters_and_forces(tmp_path):
    first = read(write(tmp_path / "a.csv", walk()))
    raters = {"anna": first.labels, "ben": np.roll(first.labels, 50)}
    write_plain_csv(replace(first, raters=raters, extras={"force_l": walk()[:, 0]}), tmp_path / "b")
    back = read(tmp_path / "b")
    np.testing.assert_equal(back.raters, raters)
    np.testing.assert_allclose(back.extras["force_l"], walk()[:, 0])


def test_a_synthetic_recording_stays_marked_through_files_and_a_folder_marks_nothing(tmp_path, cli):
    made = synthetic_recording((("walk", 5),))
    write_plain_csv(made, tmp_path / "a.csv")
    cli("convert", tmp_path / "a.csv", "--out", tmp_path / "b.csv")
    back = read(tmp_path / "b.csv")
    assert (back.dataset, back.notes) == ("synthetic", read(tmp_path / "a.csv").notes)
    assert not [note for note in back.notes if "dataset" in note.text]
    (tmp_path / "synthetic").mkdir()
    assert read(write(tmp_path / "synthetic" / "c.csv", walk())).dataset == "own synthetic"
