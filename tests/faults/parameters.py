"""Faults in the run-time parameters of a formula. Each design is its timing options."""

from amaranth_takum._compiler import parameters
from amaranth_takum._compiler.shared import machine
from amaranth_takum.arith import Formula
from tests.faults.planting import Fault

PIPELINED, IN_LOGIC = {"stages": 3}, {"interval": 12}
IN_BLOCK = {"interval": 12, "device": "ice40-hx"}
ATOMIC, REGISTERS, RAM = "just the groups of writes", parameters.ParameterRegisters, parameters.ParameterRam
FAULTS = {
    "a pipeline commits under an item": Fault(
        REGISTERS.__init__, "self.pending & ~self.in_use", "self.pending", PIPELINED, f"{ATOMIC}|a commit"
    ),
    "a sweep runs under an item": Fault(
        RAM.__init__, "self.pending & ~self.in_use", "self.pending", IN_BLOCK, "the parameters stay"
    ),
    "a register ignores its shadow": Fault(
        REGISTERS.__init__,
        "with m.If(commits):\n            m.d.sync += self.values",
        "with m.If(~self.in_use):\n            m.d.sync += self.values",
        PIPELINED,
        ATOMIC,
    ),
    "a waiting result changes": Fault(Formula._pipe, "o.valid & ~o.ready", "Const(0)", {}, "a commit"),
    "a sweep leaves out the last row": Fault(
        RAM.__init__, "row == count - 1", "row == count - 2", IN_LOGIC, "a commit"
    ),
    "an address wraps round": Fault(RAM.__init__, " & (address < self._depth)", "", IN_BLOCK, ATOMIC),
    "a reset restores the wrong row": Fault(
        RAM.__init__, "program.reset_words", "program.reset_words[::-1]", IN_BLOCK, ATOMIC
    ),
    "a reset leaves the active copy": Fault(
        RAM.__init__, "pending.eq(restores)", "pending.eq(0)", IN_LOGIC, ATOMIC
    ),
    "an item enters during a commit": Fault(
        parameters.ParameterStore.guarded,
        "& ~self.pending)\n    return Link(source.valid & ~self.pending",
        ")\n    return Link(source.valid",
        IN_LOGIC,
        "an item enters",
    ),
    "a load has the wrong address": Fault(
        machine._Datapath._loaded_by, ": task.address for", ": task.address ^ 1 for", IN_LOGIC, "its address"
    ),
}
