"""`stepcue bench` must measure real work, and notice what it is there to notice."""

import json
import sys
from array import array
from dataclasses import replace

import numpy as np
import pytest

from stepcue.bench import Results, hosts, jobs, rp2040, run_bench
from stepcue.bench.costs import Sizes, cost_of
from stepcue.bench.profiling import with_stopwatches
from stepcue.core.errors import InputError
from stepcue.export.stock import stock_code
from stepcue.methods import REGISTRY
from stepcue.models import load_model, shipped_models
from stepcue_node.units import RATE_HZ
from stepcue_sim.board import Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in
from stepcue_sim.interpreter import run_micropython
from stepcue_sim.replay import Span, run_firmware
from stepcue_sim.upy.bench import freeze_index
from support import viper32, zoo

SHANK_NODE = jobs.node_name(jobs.SHANK_MODEL)


@pytest.fixture(scope="module")
def everything(micropython):
    """As on a computer without valgrind, which would take minutes over all of it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("stepcue.bench.counting.shutil.which", lambda name: None)
        return run_bench(passes=1)


def named(results, name):
    return next(cost for cost in results.costs if cost.name == name)


def test_measures_every_method_both_nodes_and_both_baselines(everything):
    assert {cost.method for cost in everything.costs} - {None} == set(REGISTRY)
    expected = {SHANK_NODE, jobs.node_name(jobs.FOOT_MODEL), jobs.STOCK, jobs.FREEZE_INDEX}
    assert {cost.name for cost in everything.costs} >= expected | set(shipped_models())
    for cost in everything.costs:
        assert cost.counts.get("decisions") or cost.counts["samples"] == jobs.DURATION_S * RATE_HZ
        assert min(cost.us_per_s, cost.worst_block_us, cost.resident_bytes, cost.mpy_bytes) > 0
        load = cost.rp2040_percent_estimate
        assert 0 < load.low <= load.estimate <= load.high


def test_the_subjects_do_the_work_of_a_replay(everything):
    model = load_model(jobs.SHANK_MODEL)
    spans = [Span([jobs.frames_for(model)[0]])]
    trace = run_firmware(model.node, spans, RATE_HZ, model_code=model.code)
    assert named(everything, jobs.SHANK_MODEL).counts["decisions"] == len(trace.scores)
    node = named(everything, SHANK_NODE)
    assert node.counts["pulses"] == len(trace.pulse_times_s)
    assert node.kernels["model.score"].calls_per_s == len(trace.scores) / jobs.DURATION_S
    assert {"blocks._crc16", "lsm6dsox._unpack"} <= set(node.kernels)
    assert {"model", "log.writer", "imu.lsm6dsox", "board.start"} <= set(node.files)
    assert 3.2 < node.bus_wait_percent * jobs.make_config("pico-w")["imu"]["hz"] / 4e5 < 4


def test_the_default_node_allocates_nothing_when_steady_and_the_baselines_do(everything):
    allocated = named(everything, SHANK_NODE).allocated_bytes_per_s
    assert allocated["walking"] == allocated["standing"] == 0
    for name in (jobs.STOCK, jobs.FREEZE_INDEX):
        assert min(named(everything, name).allocated_bytes_per_s.values()) > 1000


def test_a_boards_heap_holds_the_machine_code_that_the_desktops_does_not(everything):
    shank, foot = (named(everything, name) for name in (jobs.SHANK_MODEL, jobs.FOOT_MODEL))
    more = foot.board_heap_bytes_estimate - shank.board_heap_bytes_estimate
    assert more > foot.mpy_bytes - shank.mpy_bytes > 0


def test_the_hot_paths_call_frames_stay_on_the_stack(everything):
    frames = [target for target in everything.targets() if "call frames" in target.name]
    assert len(frames) == 2 and all(target.met for target in frames)


def test_a_resting_node_dozes_and_leaves_the_bus_alone(everything):
    cost = named(everything, jobs.resting_name(jobs.SHANK_MODEL))
    assert cost.counts["doze_ms"] > 20_000 and cost.allocated_bytes_per_s["standing"] == 0
    # Five looks a second: a sample, the FIFO's level, and two writes that empty it.
    assert cost.awake.bus == pytest.approx(100 * 5.1 * (15 + 5 + 6) * 9 / 4e5, rel=0.03)


def test_a_model_that_allocates_misses_the_target(micropython, tmp_path, monkeypatch):
    monkeypatch.setattr(hosts, "count_reference", lambda: None)
    model = load_model(jobs.SHANK_MODEL)
    leaky = "def score(features):\n    a = b = c = d = e = f = g = h = i = j = 0\n"
    leaky += "    return len([0]) - 9999\n"
    job = jobs.Job(SHANK_NODE, "node", "whole_node", model, leaky)
    jobs.write_job(job, tmp_path / "job")
    cost = cost_of(job, hosts.Desktop(tmp_path).run(tmp_path / "job", 1), Sizes(tmp_path), {})
    baseline = replace(cost, name=jobs.FREEZE_INDEX)
    missed = [
        target.name for target in Results("", False, [cost, baseline]).targets() if not target.met
    ]
    assert sum("allocation" in name or "freeze index" in name for name in missed) == 3
    assert any("call frames" in name for name in missed)


def test_the_command_prints_tables_or_json(everything, cli, monkeypatch):
    monkeypatch.setattr("stepcue.bench.run_bench", lambda *_: everything)
    code, out, _ = cli("bench", "--profile")
    assert code == 0
    for text in ("synthetic", "RP2040 load, % (estimate)", jobs.FREEZE_INDEX, "model.score", "I2C"):
        assert text in out
    printed = json.loads(cli("bench", "--json")[1])
    assert len(printed["costs"]) == len(everything.costs)
    assert len(printed["targets"]) == 10
    assert printed["estimate_basis"] == "timed" and "rough estimate" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--model", "nonesuch"], "no model"), (["--port", "{tmp}/absent"], "cannot open")],
)
def test_bad_input_exits_2(cli, arguments, message, tmp_path):
    code, _, err = cli("bench", *(text.format(tmp=tmp_path) for text in arguments))
    assert (code, message in err) == (2, True)


def test_without_micropython_it_says_so(cli, monkeypatch):
    monkeypatch.setattr(hosts, "micropython_command", lambda: None)
    code, _, err = cli("bench", "--model", "bachlin")
    assert (code, "needs MicroPython" in err) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_on_the_virtual_board(everything, tmp_path, cli, monkeypatch):
    def one_of_each_subject(models):
        return [job for job in jobs.plan(models) if not job.resting and job.name != jobs.STOCK]

    monkeypatch.setattr("stepcue.bench.plan", one_of_each_subject)
    with plugged_in(VirtualBoard(tmp_path, Setup("pico-w"))) as port:
        code, out, err = cli("bench", "--port", port, "--model", jobs.FOOT_MODEL, "--json")
    assert code == 0, err
    printed = json.loads(out)
    assert "Measuring 1 of 3, stepcue-foot, whole node: 50%" in err
    assert "Pico W" in printed["interpreter"]
    assert any("No time was measured" in note for note in printed["notes"])
    for cost in printed["costs"]:
        assert cost["counts"] == named(everything, cost["name"]).counts
        assert cost["rp2040_percent_estimate"] is cost["board_heap_bytes_estimate"] is None
    assert printed["costs"][0]["allocated_bytes_per_s"]["walking"] == 0


def test_the_estimate_scales_viper_and_bytecode_apart():
    operations = {name: cycles / 10 + 20 for name, cycles in rp2040.BYTECODE_CYCLES.items()}
    operations |= {"loop": 20, "call": 115, "viper_biquad": 5}  # 10 and 25 cycles a nanosecond
    load = rp2040.load(300, 100, operations)
    assert (load.low, load.estimate, load.high) == pytest.approx([3.6] * 3)


def test_the_freeze_index_baseline_equals_numpy():
    frames = jobs.frames_for(load_model(jobs.SHANK_MODEL))[0][: 9 * RATE_HZ]
    subject = freeze_index.Subject({"rate_hz": RATE_HZ})
    subject._process(array("h", frames.tobytes()))
    window = frames[-4 * RATE_HZ :, 2]
    power = np.abs(np.fft.rfft(window - window.mean(), 512)) ** 2
    walk, freeze, top = (round(hz * 512 / RATE_HZ) for hz in (0.5, 3, 8))
    assert subject.index == pytest.approx(power[freeze:top].sum() / power[walk:freeze].sum(), 1e-4)


@pytest.mark.parametrize(
    "name", ["logistic", "lasso", "constant", "boosting", "network", "shipped"]
)
def test_the_stock_baseline_is_the_same_model(name):
    model = load_model(jobs.SHANK_MODEL)
    code = model.code if name == "shipped" else zoo.code(name, True)
    maxima = [f.maximum for f in model.firmware.features] if name == "shipped" else zoo.MAXIMA
    ours, stock = (viper32.load(text)["score"] for text in (code, stock_code(code)))
    for row in np.random.default_rng(0).integers(0, maxima, (20, len(maxima)), endpoint=True):
        assert stock(row.tolist()) == pytest.approx(ours(row.tolist()), abs=1)


def test_the_stock_baseline_refuses_what_it_cannot_read():
    for code in (zoo.code("logistic", False), zoo.code("reduced", True)):
        with pytest.raises(InputError, match="stock baseline"):
            stock_code(code)


def test_stopwatches_change_no_result_and_count_outer_calls_only(micropython):
    source = (
        "@micropython.viper\ndef inner(x: int) -> int:\n    return x + 1\n"
        "class Outer:\n    @micropython.viper\n    def twice(self, x: int) -> int:\n"
        "        return int(inner(inner(x)))\n"
        "print(Outer().twice(1), inner(7))\n"
    )
    counts = "print(sorted((name, total[0]) for name, total in _kernels.totals.items()))"
    printed = run_micropython(["-c", with_stopwatches(source, "m") + counts])
    assert printed.splitlines() == ["3 8", "[('m.inner', 1), ('m.twice', 1)]"]
