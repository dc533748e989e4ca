"""Writing a SymbiYosys project, running it, and reading the verdict."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from amaranth.back import rtlil  # type: ignore[attr-defined]
from amaranth.hdl import Assert, Const, Module, ShapeCastable, Signal, Value

from .._files import write_whole
from ..toolchain import _last_error, _run, _warm_up, find_tool
from ._errors import Counterexample, ProofError, ProofTimeout

DEFAULT_TIMEOUT = 600.0
DEFAULT_DEPTH = 20
# Less than `prep`, whose optimisations take longer than most proofs.
_PREPARE = "hierarchy -check -top top\nproc -norom -noopt\nflatten\nopt_clean -purge\nmemory_collect"


@dataclass
class Claim:
    """`holds` is high whatever the `inputs`. With no `holds`, the design's own assertions are the claim."""

    title: str
    design: Any
    inputs: dict[str, Any]
    holds: Value | None = None
    outputs: dict[str, Any] = field(default_factory=dict)
    # Values worked out from a counterexample's ports, to show beside them.
    explain: Callable[[dict[str, Any]], dict[str, Any]] = lambda values: {}


class Proof:
    """Claims that are proven in one run, since starting the tools costs more than most claims do.

    Only a claim that stands alone may have state.
    """

    def __init__(self, claims: Sequence[Claim], *, name: str = "proof", depth: int = DEFAULT_DEPTH) -> None:
        self._claims, self._name = claims, name
        self._rtlil = self._convert()
        # With no state, one step is every case. With state it takes induction.
        has_state = re.search(r"cell \$(a?dff|memwr|initstate)|CLK_ENABLE 1|TRG_ENABLE 1", self._rtlil)
        self._options = f"mode prove\ndepth {depth}" if has_state else f"mode bmc\ndepth {len(claims)}"

    def _convert(self) -> str:
        m = Module()
        pins = []
        for index, claim in enumerate(self._claims):
            m.submodules[f"claim{index}"] = claim.design
            verdict = {} if claim.holds is None else {"holds": claim.holds}
            for name, port in (claim.inputs | claim.outputs | verdict).items():
                bits = Value.cast(port)
                if len(bits):
                    pins.append(pin := Signal(len(bits), name=_pin_name(index, name)))
                    m.d.comb += bits.eq(pin) if name in claim.inputs else pin.eq(bits)
            if index == 0 and verdict:  # The others are asserted in the constraints file.
                m.d.comb += Assert(pins[-1], None)
        return rtlil.convert(m, ports=pins, emit_src=False)

    def run(
        self, *, timeout: float | None = DEFAULT_TIMEOUT, directory: str | os.PathLike[str] | None = None
    ) -> None:
        """Return if every claim is proven. The project stays if it has a `directory` or a counterexample."""
        if timeout is not None and not timeout > 0:
            raise ValueError(f"timeout must be a positive number of seconds, not {timeout!r}")
        tools = {
            name: find_tool(name) for name in ("sby", "yosys", "yosys-smtbmc", "yosys-witness", "yices-smt2")
        }
        _warm_up(tools["yosys"])
        folder = Path(tempfile.mkdtemp(prefix="takum-proof-") if directory is None else directory).absolute()
        keep = directory is not None
        try:
            self._write(folder)
            self._judge(self._run_sby(tools, folder, timeout), folder / self._name)
        except Counterexample:
            keep = True
            raise
        finally:
            if not keep:
                shutil.rmtree(folder, ignore_errors=True)

    def _write(self, folder: Path) -> None:
        name = self._name
        if (folder / name).exists() and not (folder / name / "config.sby").exists():
            raise FileExistsError(
                f"SymbiYosys would replace {str(folder / name)!r}; choose another directory"
            )
        sections = {
            "options": self._options,
            "engines": "smtbmc yices",
            "script": f"read_rtlil {name}.il\n{_PREPARE}",
            "files": f"{name}.il",
        }
        if len(self._claims) > 1:
            # One claim in each step. Asked about all at once, the solver takes many times longer.
            steps = range(1, len(self._claims))
            sections["options"] += "\nsmtc claims.smtc"
            sections["engines"] = "smtbmc --nopresat yices"
            sections["file claims.smtc"] = "\n".join(
                f"state {k}\nassert [{_pin_name(k, 'holds')}]" for k in steps
            )
        titles = "".join(f"# claim{index}: {claim.title}\n" for index, claim in enumerate(self._claims))
        folder.mkdir(parents=True, exist_ok=True)
        write_whole(folder / f"{name}.il", self._rtlil)
        write_whole(
            folder / f"{name}.sby", titles + "".join(f"\n[{key}]\n{text}\n" for key, text in sections.items())
        )

    def _run_sby(
        self, tools: dict[str, str], folder: Path, timeout: float | None
    ) -> subprocess.CompletedProcess[str]:
        command = [tools["sby"], "-f", f"{self._name}.sby"]
        for option, tool in (
            ("--yosys", "yosys"),
            ("--smtbmc", "yosys-smtbmc"),
            ("--witness", "yosys-witness"),
        ):
            command += [option, shlex.quote(tools[tool])]  # SymbiYosys hands these to a shell.
        with tempfile.TemporaryDirectory() as links:
            # The solver is found only on the PATH, and only by its usual name.
            solver = Path(tools["yices-smt2"])
            if solver.stem != "yices-smt2":
                (Path(links) / "yices-smt2").symlink_to(solver)
            path = os.pathsep.join([links, str(solver.parent), os.environ.get("PATH", ""), os.defpath])
            try:
                return _run(command, folder, timeout=timeout, env={"PATH": path})
            except subprocess.TimeoutExpired:
                raise ProofTimeout(f"No verdict after {timeout:g} s; allow a longer timeout") from None

    def _judge(self, done: subprocess.CompletedProcess[str], work: Path) -> None:
        trace = work / "engine_0" / "trace.vcd"
        if "DONE (FAIL" in done.stdout and trace.exists():
            raise self._counterexample(trace)
        if "DONE (UNKNOWN" in done.stdout:
            raise ProofError(
                "No failure was found, but induction does not close; raise the depth or assert invariants"
            )
        if "Assumptions are unsatisfiable" in done.stdout:
            raise ProofError("The design's assumptions contradict each other, so nothing was proven")
        if done.returncode or "DONE (PASS" not in done.stdout:
            raise ProofError(f"SymbiYosys failed: {_last_error(done.stdout)}")
        # Look at what the solver was given: a Yosys release once dropped every assertion on the way.
        model = (work / "model" / "design_smt2.smt2").read_text()
        if "; yosys-smt2-assert" not in model:
            raise ProofError("No assertion reached the solver, so nothing was proven")
        if "; yosys-smt2-assume" in model and any(claim.holds is not None for claim in self._claims):
            raise ProofError("The component holds an Assume, so not every input was covered; remove it")

    def _counterexample(self, trace: Path) -> Counterexample:
        pins = _last_values(trace.read_text())
        broken = [index for index in range(len(self._claims)) if pins.get(_pin_name(index, "holds")) == 0]
        index = broken[0] if broken else 0
        claim = self._claims[index]
        ports = (claim.inputs | claim.outputs).items()
        values = {name: _constant(port, pins.get(_pin_name(index, name), 0)) for name, port in ports}
        message = f"It is false that {claim.title}" if broken else "An assertion in the design fails"
        return Counterexample(message, values | claim.explain(values), trace)


def _pin_name(index: int, name: str) -> str:
    return f"claim{index}_{name.replace('.', '__')}"


def _last_values(vcd: str) -> dict[str, int]:
    """The final value of each wire, by name, in a trace of yosys-smtbmc."""
    by_code = {
        code: int(bits.replace("x", "0"), 2) for bits, code in re.findall(r"(?m)^b([01x]+) (\S+)$", vcd)
    }
    return {name: by_code.get(code, 0) for code, name in re.findall(r"\$var wire \d+ (\S+) (claim\S+)", vcd)}


def _constant(port: Any, bits: int) -> Any:
    shape = port.shape()
    return shape.from_bits(bits) if isinstance(shape, ShapeCastable) else Const(bits, shape).value
