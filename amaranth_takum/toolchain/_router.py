"""Running nextpnr, whose router can loop for ever with one placement seed and finish with the next.

Progress is judged by nextpnr's own counts and never by the clock, so that figures repeat on any machine.
"""

import contextlib
import math
import re
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from .._support.process import run_tool

MAX_SEEDS = 100
_ATTEMPTS = 5
# The first router takes an arc in each iteration. In a crowded chip it may lose ground for a long time.
_ARCS_OF_PATIENCE = 1_000_000
# Going in circles looks different: every single arc rips up another.
_ARCS_IN_CIRCLES = 50_000
_PASSES_OF_PATIENCE = 2000  # The second router takes every net that is in conflict.

_HOLD_VIOLATION = "ERROR: Hold/min time violation"
_START = re.compile(rb"Routing \d+ arcs|Running main router loop")
_FIRST_ROUTER = re.compile(rb"Info: +(\d+) \| +\d+ +(\d+) \| *\d+ +\d+ \| +(\d+)")
_SECOND_ROUTER = re.compile(rb"iter=(\d+) wires=.* overuse=(\d+)(?:.* archfail=(\d+))?")


class _Stuck(Exception):
    """The router makes no progress."""


class _Progress:
    """Follows one log as it grows."""

    def __init__(self) -> None:
        self._read = 0
        self._begin()

    def _begin(self) -> None:
        self._fewest, self._fewest_since = math.inf, 0
        self._clean, self._clean_since = 0, 0  # arcs that were routed with no rip-up

    def follow(self, log: bytes) -> None:
        """Read the whole log so far, and raise `_Stuck` if the router makes no progress."""
        start, self._read = self._read, max(self._read, log.rfind(b"\n") + 1)
        for line in log[start : self._read].splitlines():
            if _START.search(line):
                self._begin()
            elif row := _FIRST_ROUTER.match(line):
                iteration, clean, remaining = map(int, row.groups())
                self._check_fewest(iteration, remaining, _ARCS_OF_PATIENCE)
                self._check_circles(iteration, clean)
            elif row := _SECOND_ROUTER.search(line):
                iteration, overuse, refused = map(int, row.groups(b"0"))
                self._check_fewest(iteration, overuse + refused, _PASSES_OF_PATIENCE)

    def _check_fewest(self, iteration: int, remaining: int, patience: int) -> None:
        if remaining < self._fewest:
            self._fewest, self._fewest_since = remaining, iteration
        elif iteration - self._fewest_since >= patience:
            raise _Stuck(f"{patience:,} iterations")

    def _check_circles(self, iteration: int, clean: int) -> None:
        if clean > self._clean:
            self._clean, self._clean_since = clean, iteration
        elif iteration - max(self._clean_since, self._fewest_since) >= _ARCS_IN_CIRCLES:
            raise _Stuck(f"{_ARCS_IN_CIRCLES:,} iterations")


def place_and_route(
    command: Callable[[list[str]], Sequence[str]],
    log: Path,
    seed: int | None = None,
    watch: Callable[[], None] = lambda: None,
) -> subprocess.CompletedProcess[str]:
    """Run nextpnr, or a script that calls it, in the folder of its `log`; if it is stuck, with other seeds.

    It also takes another seed after a hold violation, which nextpnr reports and does not repair.
    `command` is given the options that choose the seed, which are none for nextpnr's own default.
    """
    # These stand in for no other seed that `measure` takes.
    spares = [(seed or 0) + MAX_SEEDS * attempt for attempt in range(1, _ATTEMPTS)]
    for current, following in zip([seed, *spares], [*spares, None], strict=True):
        try:
            done = _attempt(command([] if current is None else ["--seed", str(current)]), log, watch)
        except _Stuck as stuck:
            trouble = f"nextpnr's router made no progress in {stuck}"
        else:
            if not done.returncode or _HOLD_VIOLATION not in done.stdout or following is None:
                return done
            trouble = "nextpnr missed a hold time"
        which = "its default seed" if current is None else f"seed {current}"
        then = "" if following is None else f"; trying seed {following}"
        print(f"{trouble} with {which}{then}", file=sys.stderr, flush=True)
    raise RuntimeError(
        f"nextpnr's router made no progress with any of {_ATTEMPTS} seeds; "
        "try other stages, a smaller design or a larger device"
    )


def _attempt(
    command: Sequence[str], log: Path, watch: Callable[[], None]
) -> subprocess.CompletedProcess[str]:
    # With `--quiet`, and on Windows, only the file tells anything before the end.
    printed, logged = _Progress(), _Progress()

    def follow(output: bytes) -> None:
        watch()
        printed.follow(output)
        with contextlib.suppress(FileNotFoundError):
            logged.follow(log.read_bytes())

    log.unlink(missing_ok=True)
    done = run_tool(command, log.parent, watch=follow)
    follow(done.stdout.encode())  # The verdict must not depend on when we last looked.
    return done
