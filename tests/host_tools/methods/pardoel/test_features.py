import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stepcue.methods.pardoel.features import (
    IMUS,
    INSOLES,
    SENSORS,
    catalogue,
    make_firmware,
    narrow,
)
from stepcue.methods.pardoel.sensors import wire
from stepcue.readers import read
from stepcue_sim.chip import node_rate, play
from support import viper32
from support.pardoel_oracle import check_against_oracle, named, run

BOTH = ("acc", "gyr")


def everything(sensors=SENSORS, channels=BOTH):
    return make_firmware(sensors, channels, catalogue(sensors, channels))


def frames_of(recording, sensors, node_hz, channels=BOTH, seconds=(0, 30)):
    sources = wire(recording, sensors, channels, peer=False)[0].sources
    start, stop = (min(recording.n_samples, round(s * recording.rate_hz)) for s in seconds)
    return np.concatenate(list(play(sources, recording.rate_hz, start, stop, node_hz)))


def test_the_counts_are_the_papers():
    specs = catalogue()
    assert len({spec.feature.name for spec in specs}) == len(specs) == 861
    assert len(catalogue(IMUS)) == 528
    assert len(catalogue(INSOLES)) == 333
    analyses = [spec.analysis for spec in specs]
    assert analyses.count("fft") == 304
    assert analyses.count("approx") + analyses.count("detail") == 532
    assert len(catalogue(["shank"])) == 132
    assert len(catalogue(["shank"], ["acc"])) == 66


@pytest.mark.parametrize("rate_hz", [100, 104])
def test_all_861_agree_with_scipy_and_pywavelets(micropython, rate_hz):
    rng = np.random.default_rng(rate_hz)
    frames = rng.normal(0, 250, (3 * rate_hz, 30)).cumsum(axis=0) + rng.uniform(-3000, 3000, 30)
    stride = np.sin(2 * np.pi * np.arange(len(frames)) / 110)
    frames[:, 24:] = np.abs(frames[:, 24:])
    frames[:, 24], frames[:, 27] = (7000 * (0.5 + s * stride).clip(0.01, 1) for s in (1, -1))
    frames[-rate_hz - 2 :, [24, 27]] += rng.uniform(1000, 2000, (rate_hz + 2, 2))  # both feet down
    frames = frames.astype(np.int16)
    firmware = everything()
    trace = run(firmware, frames, rate_hz)
    assert len(check_against_oracle(firmware, frames, trace, every=2)) == 861


@pytest.mark.parametrize(
    ("file", "sensors", "channels", "seconds"),
    [
        ("turning/SUB02_1.txt", ["shank"], BOTH, (20, 40)),
        ("daphnet/S02R01.txt", ["shank", "thigh"], ["acc"], (860, 880)),
        ("vendor/fscan_walk_L.asf", INSOLES, BOTH, (0, 7)),
        ("insole-force/GaPt03_01.txt", INSOLES, BOTH, (20, 40)),
    ],
)
def test_real_recordings_agree_too(micropython, data, file, sensors, channels, seconds):
    recording = read(data / file)
    rate_hz = node_rate(recording.rate_hz)
    frames = frames_of(recording, sensors, rate_hz, channels, seconds)
    firmware = everything(sensors, channels)
    trace = run(firmware, frames, rate_hz)
    compared = check_against_oracle(firmware, frames, trace, every=len(trace.times_s) // 8)
    assert len(compared) > 0.85 * len(firmware.features)


@pytest.mark.filterwarnings("ignore:Precision loss")
def test_full_scale_input_fits_32_bits():
    n = np.arange(104)
    waves = [(-1) ** n, *(np.sign(np.cos(2 * np.pi * hz * n / 104 + 0.1)) for hz in (1, 2, 13, 26))]
    waves += [np.where(n == 7, 1, -1), -np.ones(104)]
    firmware = everything(["shank", "insole"])
    with viper32.checked_firmware() as seen:
        for wave in waves:
            frames = np.tile(np.where(wave > 0, 32767, -32768)[:, None], 9).astype(np.int16)
            frames[:, 6] = 32767
            trace = run(
                narrow(firmware, [*range(22), *range(132, 298)]), frames, 104, runtime="cpython"
            )
            check_against_oracle(narrow(firmware, [*range(22), *range(132, 298)]), frames, trace)
    assert seen["_transform"] > 2**30
    assert all(seen[kernel] for kernel in ("_fold", "_magnitudes", "_square", "_derive"))


@pytest.mark.parametrize("rate_hz", [100, 104])
def test_a_worked_example_of_two_sines(micropython, rate_hz):
    t = np.arange(rate_hz) / rate_hz
    frames = np.zeros((rate_hz, 6), np.int16)
    frames[:, 3] = np.rint((30 + 100 * np.sin(4 * np.pi * t) + 200 * np.sin(10 * np.pi * t)) / 0.07)
    firmware = everything(["shank"])
    found = named(firmware, run(firmware, frames, rate_hz).features[0])
    expected = {"dominant_hz": 5, "max": 200, "mean": 6, "power": 50_000, "freeze_index": 4}
    expected |= {"locomotion_power": 10_000, "freeze_power": 40_000}
    assert {k: found[f"shank_gyr_x_fft_{k}"] for k in expected} == pytest.approx(expected, 2e-3)
    assert found["shank_gyr_x_approx_mean"] == pytest.approx(30 * 2**0.5, 1e-3)
    # At 100 Hz a sine of size A has details of variance (A sin(pi f / 100))**2, over 50 - 1.
    assert found["shank_gyr_x_detail_variance"] == pytest.approx(1039, 0.01)
    assert not any(value for name, value in found.items() if "_acc_" in name)


def test_a_worked_example_of_pressure(micropython):
    steps_mm = np.zeros((100, 2))
    steps_mm[10:14, 1], steps_mm[20:30, 1], steps_mm[40:42, 1] = -2, 3, -1
    steps_mm[10:13, 0], steps_mm[13, 0], steps_mm[30:35, 0] = 0.6, -1, 0.5
    steps_mm[70:75] = -4  # while the foot is in the air
    frames = np.zeros((100, 6))
    frames[:, 1:3] = 100 * (np.array([40, 100]) + steps_mm.cumsum(axis=0))
    frames[:, 0] = np.repeat([7000, 3500, 350, 349, 4000], 20)
    frames[:, 3] = 7000 - frames[:, 0]
    firmware = everything(INSOLES)
    found = named(firmware, run(firmware, np.rint(frames).astype(np.int16)).features[0])
    expected = {
        "cop_ap_velocity_reversal_count": 2,
        "cop_ap_velocity_reversal_duration_s": 0.06,
        "cop_ap_velocity_reversal_length_mm": 10,
        "cop_ml_velocity_deviation_count": 2,
        "cop_ml_velocity_deviation_duration_s": 0.04,
        "cop_ml_velocity_deviation_length_mm": 2.8,
        "weight_shift_count": 2,
        "force_approx_mean": 2**0.5 * (700 + 350 + 35 + 0 + 400) / 5,  # 35 N is 5 %, 34.9 N is not
    }
    assert {name: found[f"insole_{name}"] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("rate_hz", [100, 104])
def test_a_window_ends_every_fifth_of_a_second(micropython, rate_hz):
    trace = run(narrow(everything(), [0]), np.zeros((61 * rate_hz, 6), np.int16), rate_hz)
    ends_s = trace.times_s + 1 / rate_hz
    np.testing.assert_allclose(ends_s, 1 + 0.2 * np.arange(301), atol=0.9 / rate_hz)


@pytest.fixture(scope="module")
def whole(people, micropython):
    frames = frames_of(people[0], SENSORS, 100, seconds=(4, 6))
    return run(everything(), frames)


@settings(max_examples=12)
@given(st.lists(st.integers(0, 860), min_size=1, max_size=6, unique=True), st.integers(1, 70))
def test_any_selection_gives_the_same_values_on_cpython_in_any_blocks(
    people, whole, columns, block
):
    firmware = narrow(everything(), columns)
    frames = frames_of(people[0], firmware.options["sensors"], 100, seconds=(4, 6))
    trace = run(firmware, frames, runtime="cpython", block=block)
    np.testing.assert_array_equal(trace.features, whole.features[:, columns])


def test_band_features_alone_are_the_same(people, whole):
    columns = [i for i, spec in enumerate(catalogue()) if spec.measure.startswith(("fre", "loco"))]
    trace = run(narrow(everything(), columns), frames_of(people[0], SENSORS, 100, seconds=(4, 6)))
    np.testing.assert_array_equal(trace.features, whole.features[:, columns])


def test_the_gait_is_followed_in_wide_frames_too(people, micropython):
    traces = [
        run(firmware, frames_of(people[0], firmware.options["sensors"], 100))
        for firmware in (narrow(everything(), [0]), narrow(everything(), [0, 860]))
    ]
    assert len(traces[0].steps_s) > 10
    np.testing.assert_array_equal(traces[0].step_values, traces[1].step_values)
    np.testing.assert_array_equal(traces[0].phase_times_s, traces[1].phase_times_s)
