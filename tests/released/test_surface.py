"""What commit 43a1204 offered to programs and scripts is still there.

names.txt lists each module of that commit with the names that it defined, but for the simulator's
stand-ins, which run only inside MicroPython.
"""

import importlib.util
import json
import pickle
import subprocess
import symtable
import sys
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from released import surface
from stepcue import _moved

RELEASE = Path(__file__).with_name("43a1204")
NAMES = dict(line.split(":") for line in (RELEASE / "names.txt").read_text().splitlines())
COMMANDS = json.loads((RELEASE / "commands.json").read_text())
# Changed on purpose: a beat that follows a freeze's own swings is no beat to step to.
NEW_DEFAULTS = {"--cue-timing": "steady", "--freezing": "auto"}
ON_A_BOARD = tuple(
    f"stepcue_node.{part}" for part in ("board", "main", "imu", "log", "outputs", "radio")
)
commands = cache(surface.commands)


def names_in(path):
    if path.startswith(ON_A_BOARD):  # these import `machine` or the like
        source = Path(importlib.util.find_spec(path).origin).read_text()
        symbols = symtable.symtable(source, path, "exec").get_symbols()
        return {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}.__contains__
    return partial(hasattr, importlib.import_module(path))


def test_every_module_imports_with_its_names():
    missing = []
    for path, names in NAMES.items():
        has = names_in(path)
        missing += [f"{path}.{name}" for name in names.split() if not has(name)]
    assert not missing


def test_the_table_holds_only_released_paths_whose_files_are_gone():
    root = Path(_moved.__file__).parent
    for old in _moved.MOVED:
        assert f"stepcue.{old}" in NAMES
        path = root.joinpath(*old.split("."))
        assert not path.with_suffix(".py").exists() and not (path / "__init__.py").exists()


def test_an_old_path_is_the_new_module_however_it_is_imported():
    code = """
import stepcue.compare.run, stepcue.legs.steps
from stepcue import intervals
from stepcue.readers.pressure import fscan
from stepcue.outcomes import bouts
import stepcue.gait.bouts, stepcue.studies.compare.run, stepcue.readers.makers.pressure.fscan
assert stepcue.compare.run is stepcue.studies.compare.run
assert stepcue.legs.steps is stepcue.gait.steps and bouts is stepcue.gait.bouts
assert intervals is stepcue.core.intervals and fscan is stepcue.readers.makers.pressure.fscan
assert stepcue.errors.InputError is stepcue.InputError
assert bouts.__spec__.name == "stepcue.gait.bouts"
"""
    subprocess.run([sys.executable, "-W", "error", "-c", code], check=True)


def test_an_old_path_runs_as_a_script():
    command = [sys.executable, "-m", "stepcue.legs.published"]
    assert "'folder'" in subprocess.run(command, capture_output=True, text=True).stderr


def test_a_pickle_that_names_an_old_path_loads():
    from stepcue import Sensor

    assert pickle.loads(b"cstepcue.recording\nSensor\n.") is Sensor


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30))), st.integers(0, 30))
def test_the_retired_ranges_are_still_sets_of_samples(pairs, length):
    ranges = importlib.import_module("stepcue.readers.ranges")
    flags = np.array([any(a <= i < b for a, b in pairs) for i in range(30)])
    merged = ranges.merged(pairs)
    assert [i for a, b in merged for i in range(a, b)] == np.flatnonzero(flags).tolist()
    assert merged == ranges.true_ranges(flags) and ranges.total(merged) == flags.sum()
    assert ranges.complement(pairs, length) == ranges.true_ranges(~flags[:length])


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_keeps_its_flags(command):
    now = commands()[command]
    for flag, (required, default, *choices) in COMMANDS[command].items():
        assert now[flag][0] <= required and now[flag][1] == NEW_DEFAULTS.get(flag, default), flag
        assert set(choices) <= set(now[flag][2:]), flag
    assert not [flag for flag in now if now[flag][0] and flag not in COMMANDS[command]]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((f"{name}-study", name) for name in ("oday", "diep", "dvorani", "pardoel")),
        ("mancini-episodes", "mancini"),
        ("force-labels", "force-labels"),
    ],
)
def test_a_study_has_the_same_flags_under_both_names(cli, old, new):
    assert commands()[old] == commands()[f"study {new}"]
    assert cli(old, "--help")[0] == 0 and old not in cli("--help")[1]
