import gc
import os
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings
from typer.main import get_command

from scripts.rigs.board import Shelf
from stepcue.cli import build_app, main
from stepcue.core.synthetic import synthetic_recording
from stepcue.readers import entry
from stepcue_sim.interpreter import micropython_command

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

SCRIPT = (
    ("stand", 2),
    ("walk", 14),
    ("shuffling", 6),
    ("walk", 8),
    ("trembling", 6),
    ("walk", 8),
    ("stop", 14),
)


def pytest_collection_finish():
    """What is loaded by now lasts, so the garbage collector need not search it again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def one_command_line():
    """Building the commands takes longer than most of them take to run, so it is done once."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("stepcue.cli.build_app", cache(lambda: get_command(build_app())))
        yield


def skip_outside_ci(reason):
    if os.environ.get("CI"):
        pytest.fail(f"CI must not skip this test: {reason}")
    pytest.skip(reason)


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings. Its workbooks are slow to read, so each is read once."""
    folder = os.environ.get("STEPCUE_DATA")
    if not folder or not Path(folder).is_dir():
        skip_outside_ci("set STEPCUE_DATA to the folder of real recordings")
    folder, examine, known = Path(folder).resolve(), entry.examine, {}

    def examine_once(path, *how):
        if path.suffix != ".xlsx" or not path.is_relative_to(folder):
            return examine(path, *how)
        if (key := (path, repr(how))) not in known:
            known[key] = examine(path, *how)
        return known[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(entry, "examine", examine_once)
        yield folder


@pytest.fixture(scope="session")
def micropython():
    """Asked for by tests that need the real interpreter."""
    if micropython_command() is None:
        skip_outside_ci("MicroPython is not installed on this platform")


@pytest.fixture
def cli(capsys):
    """Run the command line in this process; return its exit code, output and error text."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return stop.value.code or 0, printed.out, printed.err

    return run


@pytest.fixture(scope="session")
def shelf(micropython, tmp_path_factory):
    return Shelf(tmp_path_factory.mktemp("boards"))


@pytest.fixture(scope="session")
def people():
    """Three synthetic people who freeze."""
    return [synthetic_recording(SCRIPT, seed, 104) for seed in range(3)]


@pytest.fixture(scope="session")
def walker(people):
    return people[0]


@pytest.fixture(scope="module")
def scheduler():
    """The address of a Dask cluster of this test run's own, on loopback.

    It ends with the module: its threads draw from `random`, which Hypothesis watches.
    """
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster.scheduler_address
