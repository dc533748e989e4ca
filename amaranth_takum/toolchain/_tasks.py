"""Runs of tools side by side, with a line of progress for each."""

import itertools
import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from .._support.process import tools_stopped

MAX_JOBS = 256
DEFAULT_JOBS = min(os.cpu_count() or 1, MAX_JOBS)


def show_progress(count: int, total: int, start: float, label: str) -> None:
    print(f"[{count}/{total}] {time.monotonic() - start:4.0f} s  {label}", file=sys.stderr, flush=True)


def side_by_side[T](labels: Sequence[str], tasks: Iterable[Callable[[], T]], jobs: int) -> list[T]:
    """As `run_tasks`, with a line for each task as it ends."""
    start = time.monotonic()
    show_progress(0, len(labels), start, "starting")
    return run_tasks(
        tasks, jobs, lambda count, index: show_progress(count, len(labels), start, labels[index])
    )


def run_tasks[T](tasks: Iterable[Callable[[], T]], jobs: int, report: Callable[[int, int], None]) -> list[T]:
    """The results of the tasks, in their order. A failure or an interrupt ends them all at once.

    A task should do little but wait for tools. Long work in Python belongs in the generator that gives the
    tasks, which runs in this thread as jobs fall free, and so within reach of Ctrl-C. `report` is told how
    many have ended, and the index of the latest.
    """
    waiting, counts = enumerate(tasks), itertools.count(1)
    started: dict[Future[T], int] = {}
    running: set[Future[T]] = set()
    with ThreadPoolExecutor(jobs) as pool:
        try:
            while True:
                for index, task in itertools.islice(waiting, jobs - len(running)):
                    running.add(future := pool.submit(task))
                    started[future] = index
                if not running:
                    return [future.result() for future in started]
                done, running = wait(running, return_when=FIRST_COMPLETED)
                for future in done:
                    future.result()
                    report(next(counts), started[future])
        except BaseException:
            with tools_stopped():
                pool.shutdown()
            raise
