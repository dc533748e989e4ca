"""Equivalence of two circuits by induction: paired registers and memories start equal, and stay so."""

from collections.abc import Callable, Iterator

from amaranth.lib import wiring

from ..._support.progress import counted
from .._operator_proofs import Argument, Lemma, Question, fact
from .._symbolic import TRUE, Bits, Gate, sources
from .design import machine_of
from .logic import NormalForm
from .machine import StateMachine
from .verilog import read_module


class _Equality(Lemma):
    def __init__(self, title: str, script: str | None) -> None:
        super().__init__(title, TRUE)
        self._script = script

    def questions(self) -> Iterator[Question]:
        return iter([Question(self, "", self._script)] if self._script else ())


def file_argument(
    component: wiring.Component, text: str, file: str, is_unsatisfiable: Callable[[str], bool]
) -> Argument:
    name, found = read_module(text, file)
    return Argument(list(_lemmas(found, machine_of(component, name), NormalForm(is_unsatisfiable))))


def _lemmas(file: StateMachine, design: StateMachine, logic: NormalForm) -> Iterator[Lemma]:
    if fault := next(_structural_faults(file, design), None):
        yield fact(fault, False)
        return

    def identify(ours: Bits, theirs: Bits) -> None:
        variable: Gate = sources(ours)[0]
        logic.identify(variable, logic.of(theirs))

    for name, bits in file.inputs.items():
        if name != design.clock:
            identify(bits, design.inputs[name])
    for name, register in file.registers.items():
        identify(register.value, design.registers[name].value)
    for name, memory in file.memories.items():
        logic.identify_rows(memory.contents, design.memories[name].contents)

    pairs = {
        f"the output {name} is the same": (bits, design.outputs[name]) for name, bits in file.outputs.items()
    }
    for name, register in file.registers.items():
        pairs[f"the register {name} loads the same"] = register.following, design.registers[name].following
    for name, memory in file.memories.items():
        ours, theirs = (sum(each.write, ()) for each in (memory, design.memories[name]))
        pairs[f"the memory {name} is written alike"] = ours, theirs
    for title, (ours, theirs) in counted("Comparing", pairs.items()):
        yield _Equality(title, logic.script(zip(logic.of(ours), logic.of(theirs), strict=True)))
    for script in logic.merges:
        yield _Equality("two products or tables have equal operands", script)


def _structural_faults(file: StateMachine, design: StateMachine) -> Iterator[str]:
    """The structural claims that fail. A file with no register may lack the clock and the reset."""
    clock, reset = design.clock or "", list(design.inputs)[-1]
    if file.clock not in (None, clock):
        yield f"its clock is {clock}"
    for kind, found, wanted in (
        ("input", file.inputs, design.inputs),
        ("output", file.outputs, design.outputs),
    ):
        for name in sorted(found.keys() | wanted.keys()):
            widths = len(found.get(name, ())), 1 if name == clock else len(wanted.get(name, ()))
            is_spared = name == reset and name not in found and not file.clock
            if widths[0] != widths[1] and not is_spared:
                yield f"its {kind} {name} has {widths[1]} bits, and not {widths[0]}"
    for name in sorted(file.signed ^ design.signed):
        yield f"its port {name} has the right sign"
    for name, register in file.registers.items():
        if name not in design.registers or len(register.value) != len(design.registers[name].value):
            yield f"the unit has its register {name}"
        elif register.initial != design.registers[name].initial:
            yield f"the register {name} has the right value at power-on"
    for name, memory in file.memories.items():
        other = design.memories.get(name)
        if not other or list(map(len, memory.write)) != list(map(len, other.write)):
            yield f"the unit has its memory {name}"
        elif memory.initial != other.initial or memory.never_clashes > other.never_clashes:
            yield f"the memory {name} starts alike, and is as safe"
