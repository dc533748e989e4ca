"""Checking every lemma of a unit's proof."""

import hashlib
import os
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..._support.checks import check_int
from ..._support.files import write_whole
from ..._support.progress import counted
from ...toolchain import DEFAULT_JOBS, MAX_JOBS, run_tasks
from .._errors import Counterexample, ProofError
from .._solvers import DEFAULT_TIMEOUT, Allowance, find_solver
from .._symbolic import upstream
from .lemmas import Lemma, Question
from .refutation import Refuter, Search
from .statement import Provable, argument, is_right
from .stream import Stream

_PROGRESS_SECONDS = 10
BUILT_AS_EXPECTED = "it is built as its proof expects"


class _Refuted(Exception):
    def __init__(self, question: Question) -> None:
        self.question = question


# Looks for a run that shows a failed step, and gives a better error than that the step failed.
Refute = Callable[[Question, Search], Counterexample | ProofError | None]
Directory = str | os.PathLike[str] | None


class Argument(NamedTuple):
    """The lemmas that together prove a unit."""

    lemmas: Sequence[Lemma]
    refute: Refute | None = None


def operator_argument(unit: Provable) -> Argument:
    stream = Stream(unit)
    theorem = is_right(unit, stream.operands, stream.result)
    pieces, rounds = argument(unit, stream.operands, stream.result)
    conclusion = Lemma("the unit meets its specification", theorem, [rounds], [rounds.claim])
    flow = stream.lemmas()

    def refute(failed: Question, search: Search) -> Counterexample | None:
        refuter = Refuter(unit, stream, search)
        if failed.lemma in flow:
            return refuter.wrong_order()
        return refuter.wrong_result(theorem, failed, pieces.decoded_bits)

    return Argument([*flow, conclusion], refute)


def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="takum-proof-", ignore_cleanup_errors=True)


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode()).digest()


class Checker:
    """Checks one argument after another. Units share many questions, and each is asked only once."""

    def __init__(
        self, *, timeout: float | None = DEFAULT_TIMEOUT, solver: str | None = None, jobs: int = DEFAULT_JOBS
    ) -> None:
        self._allowance = Allowance(timeout)
        self._solver = find_solver(solver)
        self._jobs = check_int("jobs", jobs, 1, MAX_JOBS)
        self._answered: set[bytes] = set()

    def check(
        self, argue: Callable[[], Argument], failure: Callable[[str], str], directory: Directory
    ) -> None:
        """Return if every lemma holds. A `directory` gets each question as a file of its own.

        `failure` makes a message of the title of a step that fails.
        """
        self._allowance.start()
        kept = None if directory is None else Path(directory).absolute()
        if kept:
            kept.mkdir(parents=True, exist_ok=True)
        try:
            lemmas, refute = argue()
        except LookupError as error:  # An argument has looked for a part that this design lacks.
            raise ProofError(failure(BUILT_AS_EXPECTED)) from error
        try:
            self._check(list(upstream(lemmas, lambda each: each.given)), kept)
        except _Refuted as refuted:
            with _scratch_folder() as scratch:
                found = refute and refute(refuted.question, Search(self._solver, Path(scratch), kept))
            raise found or ProofError(failure(refuted.question.title)) from None

    def is_unsatisfiable(self, text: str) -> bool:
        """An argument may ask this itself, to choose its next step."""
        if (key := _digest(text)) not in self._answered:
            with _scratch_folder() as scratch:
                (file := Path(scratch, "question.smt2")).write_text(text)
                if self._solver.solve(file, self._allowance) is not None:
                    return False
            self._answered.add(key)
        return True

    def _check(self, lemmas: list[Lemma], kept: Path | None) -> None:
        fresh: dict[bytes, Question] = {}
        for number, question in enumerate(
            each for lemma in counted("Writing the questions", lemmas) for each in lemma.questions()
        ):
            if question.text is None:
                raise _Refuted(question)
            if kept:
                write_whole(
                    kept / f"{number:04}.smt2", f"; Unsatisfiable if {question.title}.\n{question.text}"
                )
            if (key := _digest(question.text)) not in self._answered:
                fresh.setdefault(key, question)

        def ask(key: bytes) -> None:
            if not self.is_unsatisfiable(fresh[key].text or ""):
                raise _Refuted(fresh[key])

        shown = time.monotonic()

        def report(count: int, index: int) -> None:
            nonlocal shown
            if time.monotonic() - shown > _PROGRESS_SECONDS:
                shown = time.monotonic()
                title = list(fresh.values())[index].title
                print(f"    {count} of {len(fresh)} steps: {title}", file=sys.stderr, flush=True)

        run_tasks((partial(ask, key) for key in fresh), self._jobs, report)
