"""Writing a SymbiYosys project, running it, and reading the verdict."""

import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ..._support.files import write_whole
from ...toolchain import find_tool, last_error, warm_up
from .._amaranth_reader import Claim, Harness
from .._errors import ProofError
from .._verilog_reader import Sources
from .solvers import DEFAULT_TIMEOUT, Allowance, Solver, find_solver
from .trace import read_counterexample

DEFAULT_DEPTH = 20
MAX_DEPTH = 1_000_000
# Less than `prep`, whose optimisations take longer than most proofs.
_PREPARE = "hierarchy -check -top top\nproc -norom -noopt\nflatten\nopt_clean -purge\nmemory_collect"


class Proof:
    """Claims that are proven in one run, since starting the tools costs more than most claims do.

    Only a claim that stands alone may have state.
    """

    def __init__(
        self,
        claims: Sequence[Claim],
        *,
        name: str = "proof",
        depth: int = DEFAULT_DEPTH,
        sources: Sources | None = None,
    ) -> None:
        self._claims, self._name, self._depth = claims, name, depth
        self._harness = Harness(claims, sources)

    def run(
        self,
        *,
        timeout: float | None = DEFAULT_TIMEOUT,
        directory: str | os.PathLike[str] | None = None,
        solver: str | None = None,
    ) -> None:
        """Return if every claim is proven. The project stays if it has a `directory` or a counterexample."""
        # Its finaliser removes this folder even if an interrupt cuts the clean-up short.
        with tempfile.TemporaryDirectory(prefix="takum-proof-", ignore_cleanup_errors=True) as scratch:
            # Yices starts soonest, and is installed as a program, which a project that is kept needs.
            is_kept_or_stepped = directory is not None or self._harness.has_state
            allowance, chosen = (
                Allowance(timeout),
                find_solver(solver, "yices" if is_kept_or_stepped else None),
            )
            sby = _SymbiYosys(Path(scratch), allowance, chosen)
            folder = Path(scratch, "project") if directory is None else Path(directory).absolute()
            self._write(folder, chosen.name)
            if not self._holds(sby.run(folder, self._name), folder / self._name):
                if directory is None:
                    kept = Path(tempfile.mkdtemp(prefix="takum-proof-"))
                    folder = shutil.copytree(folder, kept, dirs_exist_ok=True)
                waveform = folder / self._name / "engine_0" / "trace.vcd"
                raise read_counterexample(waveform, self._claims, self._harness)
            if self._harness.may_stop_a_clock:
                self._check_clocks(sby.run(folder, f"{self._name}_clocks"))

    def _projects(self, solver: str) -> dict[str, dict[str, str]]:
        """The sections of each `.sby` file, by its name."""
        name, harness = self._name, self._harness
        # With no state, one step is every case. With state it takes induction.
        mode, depth = ("prove", self._depth) if harness.has_state else ("bmc", len(self._claims))
        sections = {
            "options": f"mode {mode}\ndepth {depth}",
            "engines": f"smtbmc {solver}",
            "script": f"read_rtlil {name}.il\n{_PREPARE}",
            "files": f"{name}.il",
        }
        if len(self._claims) > 1:
            # One claim in each step. Asked about all at once, the solver takes many times longer.
            sections["options"] += "\nsmtc claims.smtc\nskip_prep on"
            # These are our own, from Amaranth. SymbiYosys would take half the time to `check` them for loops.
            sections["script"] += "\nasync2sync\nsetundef -undriven -anyseq\nopt -fast"
            sections["engines"] = f"smtbmc --nopresat {solver}"
            sections["file claims.smtc"] = "\n".join(
                f"state {k}\nassert [{pin}]" for k, pin in harness.claim_pins.items() if k
            )
        projects = {name: sections}
        if harness.may_stop_a_clock:
            # Two edges of a clock, and the step that follows them, take three steps.
            projects[f"{name}_clocks"] = sections | {"options": f"mode cover\ndepth {depth + 2}"}
        return projects

    def _write(self, folder: Path, solver: str) -> None:
        projects = self._projects(solver)
        for work in (folder / name for name in projects):
            if work.exists() and not (work / "config.sby").exists():
                raise FileExistsError(f"SymbiYosys would replace {str(work)!r}; choose another directory")
        titles = "".join(f"# claim{index}: {claim.title}\n" for index, claim in enumerate(self._claims))
        folder.mkdir(parents=True, exist_ok=True)
        write_whole(folder / f"{self._name}.il", self._harness.rtlil)
        for name, sections in projects.items():
            body = "".join(f"\n[{key}]\n{text}\n" for key, text in sections.items())
            write_whole(folder / f"{name}.sby", titles + body)

    def _holds(self, done: subprocess.CompletedProcess[str], work: Path) -> bool:
        if "DONE (FAIL" in done.stdout and (work / "engine_0" / "trace.vcd").exists():
            return False
        if "DONE (UNKNOWN" in done.stdout:
            raise ProofError(
                "No failure was found, but induction does not close; raise the depth or assert invariants"
            )
        if "Assumptions are unsatisfiable" in done.stdout:
            raise ProofError("The design's assumptions contradict each other, so nothing was proven")
        _check_passed(done)
        # Look at what the solver was given: a Yosys release once dropped every assertion on the way.
        if "; yosys-smt2-assert" not in (work / "model" / "design_smt2.smt2").read_text(errors="replace"):
            raise ProofError("No assertion reached the solver, so nothing was proven")
        return True

    def _check_clocks(self, done: subprocess.CompletedProcess[str]) -> None:
        if "DONE (FAIL" in done.stdout:
            raise ProofError(
                "The design's assumptions keep a clock from ticking within the depth, so nothing was proven"
            )
        _check_passed(done)


def _check_passed(done: subprocess.CompletedProcess[str]) -> None:
    if done.returncode or "DONE (PASS" not in done.stdout:
        raise ProofError(f"SymbiYosys failed: {last_error(done.stdout)}")


class _SymbiYosys:
    """The tools, with one allowance of time for all their runs."""

    def __init__(self, scratch: Path, allowance: Allowance, solver: Solver) -> None:
        self._allowance, self._command = allowance, [find_tool("sby")]
        for option, tool in {"yosys": "yosys", "smtbmc": "yosys-smtbmc", "witness": "yosys-witness"}.items():
            self._command += [f"--{option}", shlex.quote(find_tool(tool))]  # These are handed to a shell.
        # The solver is found only on the PATH, and only by its usual name.
        program = Path(solver.command[0])
        if program.stem != solver.program:
            (scratch / solver.program).write_text(f'#!/bin/sh\nexec {shlex.join(solver.command)} "$@"\n')
            (scratch / solver.program).chmod(0o755)
        self._path = os.pathsep.join(
            [str(scratch), str(program.parent), os.environ.get("PATH", ""), os.defpath]
        )
        warm_up(find_tool("yosys"))
        allowance.start()

    def run(self, folder: Path, name: str) -> subprocess.CompletedProcess[str]:
        return self._allowance.run([*self._command, "-f", f"{name}.sby"], folder, PATH=self._path)
