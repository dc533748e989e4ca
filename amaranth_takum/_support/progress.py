"""Progress reports for long work, which the command line and `compare` show."""

import contextlib
import sys
import threading
import time
from collections.abc import Collection, Iterator
from contextvars import ContextVar
from dataclasses import dataclass

_QUIET_SECONDS = 3.0  # Shorter work shows nothing.
_TERMINAL_SECONDS = 0.25
_LOG_SECONDS = 5.0


@dataclass(eq=False)
class _Step:
    label: str
    total: int = 0
    done: int = 0

    def __str__(self) -> str:
        return f"{self.label}: {100 * self.done // self.total}%" if self.total else self.label


_steps: ContextVar[list[_Step] | None] = ContextVar("steps", default=None)


@contextlib.contextmanager
def step(label: str, total: int = 0) -> Iterator[_Step]:
    """Name the work in this block. Of nested steps, the innermost is shown."""
    steps, current = _steps.get(), _Step(label, total)
    if steps is None:
        yield current
        return
    steps.append(current)
    try:
        yield current
    finally:
        steps.remove(current)


def counted[T](label: str, items: Collection[T]) -> Iterator[T]:
    """Iterate over some items as a step that counts them."""
    with step(label, len(items)) as current:
        for current.done, item in enumerate(items):
            yield item


@contextlib.contextmanager
def shown() -> Iterator[None]:
    """Report the steps within on stderr: on a terminal in one line that is wiped, else line by line."""
    if _steps.get() is not None:  # A caller does so already.
        yield
        return
    steps: list[_Step] = []
    token, finished = _steps.set(steps), threading.Event()
    reporter = threading.Thread(target=_report, args=(steps, finished), daemon=True)
    reporter.start()
    try:
        yield
    finally:
        finished.set()
        reporter.join()
        _steps.reset(token)


def _report(steps: list[_Step], finished: threading.Event) -> None:
    start, pause, line = time.monotonic(), _QUIET_SECONDS, ""
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    with contextlib.suppress(OSError):  # The work matters more than a reader who has left.
        while sys.stderr is not None and not finished.wait(pause):
            pause = _TERMINAL_SECONDS
            for current in steps[-1:]:
                line = f"{current} ({time.monotonic() - start:.0f} s)".ljust(len(line) * is_terminal)
                print(f"\r{line}" if is_terminal else f"{line}\n", end="", file=sys.stderr, flush=True)
                pause = _TERMINAL_SECONDS if is_terminal else _LOG_SECONDS
        if is_terminal and line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)
