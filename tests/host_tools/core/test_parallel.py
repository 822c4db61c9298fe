import os
import socket

import pytest

from stepcue.core import parallel
from stepcue.core.errors import InputError


@pytest.fixture(params=["here", "cores", "cluster"])
def where(request):
    if request.param == "cluster":
        return {"jobs": 1, "scheduler": request.getfixturevalue("scheduler")}
    return {"jobs": 1 if request.param == "here" else 2}


@pytest.fixture
def halve():
    def function(number):
        if number % 2:
            raise InputError(f"{number} is odd")
        return number // 2

    return function


def test_results_keep_their_order(where, halve):
    assert parallel.run_all(halve, [8, 2, 2, 6, 0], **where) == [4, 1, 1, 3, 0]
    assert parallel.run_all(halve, [], **where) == []


def test_bad_input_in_a_worker_is_bad_input_here(where, halve):
    with pytest.raises(InputError, match=r"^3 is odd$"):
        parallel.run_all(halve, [2, 3, 4], **where)


def test_one_bad_item_does_not_stop_the_rest(where, halve):
    assert parallel.run_each(halve, [2, 3, 4], **where) == [1, parallel.Failure(3, "3 is odd"), 2]


def test_a_bug_is_not_passed_off_as_bad_input(where):
    with pytest.raises(ZeroDivisionError):
        parallel.run_each(lambda number: 1 / number, [1, 0], **where)


def test_one_job_stays_in_this_process_and_two_leave_it():
    assert set(parallel.run_all(lambda _: os.getpid(), range(2), jobs=1)) == {os.getpid()}
    assert os.getpid() not in parallel.run_all(lambda _: os.getpid(), range(2), jobs=2)


def test_a_silent_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            parallel.run_all(abs, [1], jobs=1, scheduler=address)
