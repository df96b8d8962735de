"""Sharing a sweep out: to this process, to processes of our own, to a Dask cluster or to any executor."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice

from symretrial import limits
from symretrial.errors import InputError, LimitError
from symretrial.tables.rows import Plan, Row, rows_at

_MOST_JOBS = 1024
_POINTS_IN_A_TASK = 8
_TASKS_IN_FLIGHT = 2 * _MOST_JOBS
_CONNECT_SECONDS = 10


def _follow_parent() -> None:
    """A worker says nothing on Ctrl-C, and ends when its parent does, even if that was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def processes(jobs: int) -> Iterator[Executor | None]:
    """None for one job, which needs no other process."""
    if not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"jobs must be a whole number, 1 or more, not {jobs!r}")
    limits.require_within(jobs, _MOST_JOBS, "the number of jobs")
    if jobs == 1:
        yield None
        return
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, initializer=_follow_parent) as pool:
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install symretrial with its 'dask' extra") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)


def _shared_out(plan: Plan, indices: Sequence[int], executor: Executor) -> Iterator[dict[int, list[Row]]]:
    size = max(1, min(_POINTS_IN_A_TASK, len(indices) // 64))
    tasks = (indices[start : start + size] for start in range(0, len(indices), size))
    running: dict[Future[list[list[Row]]], Sequence[int]] = {}
    while True:
        for task in islice(tasks, _TASKS_IN_FLIGHT - len(running)):
            points = [plan.point(index) for index in task]
            running[
                executor.submit(rows_at, plan.model, points, plan.quantities, plan.digits, plan.route)
            ] = task
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield dict(zip(running.pop(future), future.result(), strict=True))


def computed(plan: Plan, indices: Sequence[int], executor: Executor | None) -> Iterator[dict[int, list[Row]]]:
    """The rows of these points, in batches and in any order."""
    if executor is None:
        for index in indices:
            yield {
                index: rows_at(plan.model, [plan.point(index)], plan.quantities, plan.digits, plan.route)[0]
            }
        return
    try:
        yield from _shared_out(plan, indices, executor)
    except BrokenExecutor:
        raise LimitError("a worker died, perhaps for want of memory. Run it again to resume") from None
