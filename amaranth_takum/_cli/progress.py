"""Long work, run side by side with a line of progress for each task."""

import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import TypeVar

T = TypeVar("T")


def side_by_side(tasks: Sequence[tuple[str, Callable[[], T]]], jobs: int) -> list[T]:
    """The results of the labelled tasks, in their order. The first failure ends the run."""
    start = time.monotonic()
    print(f"[0/{len(tasks)}] starting", file=sys.stderr, flush=True)
    pool = ThreadPoolExecutor(jobs)
    try:
        labels = {pool.submit(task): label for label, task in tasks}
        for count, future in enumerate(as_completed(labels), 1):
            future.result()
            elapsed = time.monotonic() - start
            print(f"[{count}/{len(tasks)}] {elapsed:4.0f} s  {labels[future]}", file=sys.stderr, flush=True)
        return [future.result() for future in labels]
    finally:
        pool.shutdown(cancel_futures=True)
