"""Finding an SMT solver, and running it on a query."""

import contextlib
import importlib.util
import numbers
import os
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..._support.checks import check_choice
from ...toolchain import ToolNotFound, find_tool, last_error, run_tool
from .._errors import ProofError, ProofTimeout

DEFAULT_TIMEOUT = 600.0
# Fastest on the codec first; docs/proofs.md has the figures.
_PROGRAMS = {"bitwuzla": "bitwuzla", "yices": "yices-smt2", "z3": "z3"}
SOLVERS = tuple(_PROGRAMS)


class Allowance:
    """A time limit that many runs share, counted from `start`."""

    def __init__(self, timeout: float | None) -> None:
        if timeout is not None:
            message = f"timeout must be a positive number of seconds, not {timeout!r}"
            if isinstance(timeout, bool) or not isinstance(timeout, numbers.Number):
                raise TypeError(message)
            if not timeout > 0:
                raise ValueError(message)
        self._timeout = float("inf" if timeout is None else timeout)
        self.start()

    def start(self) -> None:
        self._deadline = time.monotonic() + self._timeout

    def run(self, command: Sequence[str], folder: Path, **env: str) -> subprocess.CompletedProcess[str]:
        with contextlib.suppress(subprocess.TimeoutExpired):
            if (left := self._deadline - time.monotonic()) > 0:
                return run_tool(command, folder, timeout=left, env=env)
        raise ProofTimeout(f"No verdict after {self._timeout:g} s; allow a longer timeout")


class Solver(NamedTuple):
    name: str
    command: tuple[str, ...]

    @property
    def program(self) -> str:
        """The name under which SymbiYosys looks for it."""
        return _PROGRAMS[self.name]

    def solve(self, file: Path, allowance: Allowance) -> list[int] | None:
        """The values that the file asks for, or None if there are none. Any other answer is an error."""
        done = allowance.run([*self.command, file.name], file.parent)
        verdict, _, rest = done.stdout.strip().partition("\n")
        if verdict == "unsat" and not done.returncode and not rest:
            return None
        if verdict == "sat" and not done.returncode:
            return [int(f"0{digits}", 0) for digits in re.findall(r"#([bx][0-9a-fA-F]+)", rest)]
        raise ProofError(f"{self.name} gave no verdict: {last_error(done.stdout)}")


def find_solver(name: str | None, preferred: str | None = None) -> Solver:
    """The one named; or else that of an environment variable, the `preferred`, or the fastest installed."""
    if name is not None:
        return _find(check_choice("solver", name, SOLVERS))
    first, *others = sorted(SOLVERS, key=lambda each: (not _is_chosen(each), each != preferred))
    try:
        return _find(first)
    except ToolNotFound:
        if not _is_chosen(first):
            for other in others:
                with contextlib.suppress(ToolNotFound):
                    return _find(other)
        raise


def _is_chosen(name: str) -> bool:
    return bool(os.environ.get(_PROGRAMS[name].upper().replace("-", "_")))


def _find(name: str) -> Solver:
    if name == "bitwuzla" and not _is_chosen(name) and importlib.util.find_spec("bitwuzla"):
        return Solver(name, (sys.executable, "-P", str(Path(__file__).with_name("bitwuzla_program.py"))))
    return Solver(name, (find_tool(_PROGRAMS[name]),))
