"""Running one function over many items: in this process, on local cores, or on a Dask cluster."""

import sys
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar

from stepcue.core.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")
Finished = Generator[tuple[int, Any], None, None]  # (index, result), in order of completion

CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True)
class Failure:
    """Stands in for the result of an item that was bad input."""

    item: Any
    message: str


def run_all(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    jobs: int,
    scheduler: str | None = None,
    label: str = "",
) -> list[Result]:
    """Return `function(item)` for each item, in order. The first error stops the rest.

    `jobs` counts local processes: 1 runs in this one, and 0 takes every core. With `scheduler`,
    the address of a Dask cluster, the work runs there instead. Outside this process the function
    and the items must be picklable. A worker's InputError reaches the caller as an InputError.
    """
    work = list(items)
    if scheduler:
        finished = _on_cluster(function, work, scheduler)
    else:
        finished = _on_cores(function, work, jobs)
    with closing(finished):
        results = dict(_with_progress(finished, len(work), label))
    return [results[index] for index in range(len(work))]


def run_each(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    jobs: int,
    scheduler: str | None = None,
    label: str = "",
) -> list[Result | Failure]:
    """Like `run_all`, but an item that is bad input gives a `Failure`, and the rest go on."""

    def guarded(item: Item) -> Result | Failure:
        try:
            return function(item)
        except (InputError, OSError) as error:
            return Failure(item, str(error))

    return run_all(guarded, items, jobs=jobs, scheduler=scheduler, label=label)


def _numbered(function: Callable[[Item], Result], index: int, item: Item) -> tuple[int, Result]:
    return index, function(item)


def _on_cores(function: Callable[[Item], Result], work: Sequence[Item], jobs: int) -> Finished:
    if jobs < 0:
        raise InputError(f"--jobs is {jobs}. Give a number of processes, or 0 for every core.")
    if jobs != 1 and len(work) > 1:
        import joblib

        processes = min(jobs or joblib.cpu_count(), len(work))
        pool = joblib.Parallel(processes, return_as="generator_unordered", batch_size=1)
        yield from pool(joblib.delayed(_numbered)(function, *pair) for pair in enumerate(work))
    else:
        yield from enumerate(map(function, work))


def _on_cluster(function: Callable[[Item], Result], work: Sequence[Item], address: str) -> Finished:
    try:
        import distributed
    except ImportError as error:
        raise InputError("--scheduler needs Dask: pip install 'stepcue[cluster]'") from error
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address}. Check the address (tcp://HOST:8786), "
            "or leave --scheduler out to use this computer."
        ) from error

    # Dask looks inside lists and tuples among the arguments of a task; a closure hides them.
    def task(index: int, item: Item) -> Callable[[], tuple[int, Result]]:
        return lambda: _numbered(function, index, item)

    with client:
        if not client.nthreads():
            print(f"Waiting for a worker to join {address}; Ctrl-C stops.", file=sys.stderr)
        futures = [client.submit(task(*pair), pure=False) for pair in enumerate(work)]
        for future in dask.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except (dask.KilledWorker, dask.client.FutureCancelledError) as error:
                raise InputError(
                    f"the cluster at {address} lost its work: {error}. See its workers' logs."
                ) from error


def _with_progress(finished: Finished, total: int, label: str) -> Iterable[tuple[int, Any]]:
    if total < 2 or not sys.stderr.isatty():
        return finished
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import track

    return track(finished, escape(label), total, console=Console(stderr=True), transient=True)
