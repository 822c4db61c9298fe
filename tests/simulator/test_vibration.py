from array import array

import numpy as np
import pytest

from stepcue_sim.chip import COUNTS_PER_M_S2, GRAVITY
from stepcue_sim.upy import shaker
from stepcue_sim.vibration import FILTERS, Motor, responses


@pytest.mark.parametrize("chip", FILTERS)
def test_at_full_speed_the_shaking_is_the_filters_gain_times_the_peak(chip):
    rate = 100 if chip.startswith("mpu") else 104
    takes = responses(Motor(2, 10_000, 200, chip=chip), rate)[-1, :, 18, :3]
    hz, order = FILTERS[chip][0]
    gain = (1 + (10_000 / 60 / hz) ** (2 * order)) ** -0.5
    size_g = np.linalg.norm(takes, axis=1) / COUNTS_PER_M_S2 / GRAVITY
    assert size_g.mean() == pytest.approx(2 * gain, rel=0.04)


def test_a_rotor_at_twice_the_sample_rate_folds_down_to_a_slow_push():
    def turning_hz(rpm):
        before, after = responses(Motor(2, rpm, 200), 104)[-1, :, 17:19, :3].swapaxes(0, 1) * 1.0
        cosine = (before * after).sum(1) / np.prod(np.linalg.norm([before, after], axis=2), 0)
        return np.median(np.arccos(cosine.clip(-1, 1))) * 104 / (2 * np.pi)

    assert turning_hz(208 * 60) < 6 and turning_hz(238 * 60) == pytest.approx(30, abs=4)


def test_a_pulse_is_added_from_its_frame_on_however_the_blocks_are_cut(tmp_path):
    table = responses(Motor(), 104)
    table.tofile(tmp_path / "table")
    with (tmp_path / "table").open("rb") as file:
        motor = shaker.Shaker(file)
        motor.pulse(10, 50)
        blocks = [array("h", [32700] * 42) for _ in range(9)]
        for number, block in enumerate(blocks):
            motor.shake(block, 7 * number, 7)
    expected = np.full((63, 6), 32700)
    expected[10 : 10 + shaker.FRAMES] += table[9, 1]
    assert np.array_equal(np.reshape(blocks, (-1, 6)), expected.clip(max=32767))


def test_the_command_line_refuses_an_impossible_motor(cli, tmp_path):
    code, _, error = cli("demo", "--vibration", "-1", "--report", tmp_path / "demo.html")
    assert code == 2 and "--vibration" in error
