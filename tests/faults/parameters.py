"""Faults in the run-time parameters of a formula. Each design is its timing options."""

from amaranth_takum._compiler import parameters, passes
from amaranth_takum._compiler.shared import machine, sequencer
from amaranth_takum._pipeline import rom
from amaranth_takum.arith import Formula
from tests.faults.formulas import WRITTEN
from tests.faults.planting import Fault

PIPELINED, IN_LOGIC = {"stages": 3}, {"interval": 12}
IN_BLOCK = {"interval": 12, "device": "ice40-hx"}
ATOMIC, REGISTERS, RAM = "just the groups of writes", parameters.ParameterRegisters, parameters.ParameterRam
STAYS = "the parameters stay"
FAULTS = {
    "a pipeline commits under an item": Fault(
        REGISTERS.__init__, "self.pending & ~self.in_use", "self.pending", PIPELINED, f"{ATOMIC}|a commit"
    ),
    "a sweep runs under an item": Fault(
        RAM.__init__, "self.pending & ~self.in_use", "self.pending", IN_BLOCK, STAYS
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
        RAM.__init__, "program.reset_words", "program.reset_words[::-1]", IN_BLOCK, "restores the right"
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

# These are for a formula with tables in RAM. Shared operators read one after the item's first interval.
LATE, ADDRESS = {"interval": 6, "channels": 4}, "gets the right address"
TABLE_FAULTS = {
    "a table changes under an item": Fault(
        RAM.__init__, "self.pending & ~self.in_use", "self.pending", PIPELINED, STAYS
    ),
    "a table changes after the first frame": Fault(
        sequencer.Sequencer.reads_parameters.fget,
        "Cat(self._has_item).any()",
        "self._has_item[0]",
        LATE,
        STAYS,
    ),
    "a pipeline forgets its items": Fault(
        Formula._pipe, "o.valid & o.ready)[0]", "o.valid & o.ready)[1]", PIPELINED, f"{STAYS}|a commit"
    ),
    "a waiting result changes": Fault(Formula._pipe, "o.valid & ~o.ready", "Const(0)", {}, "a commit"),
    "a table lacks its last row": Fault(
        rom.look_up_written, "< first + rows)", "< first + rows - 1)", PIPELINED, ATOMIC
    ),
    "a later parameter lands in a table": Fault(
        rom.look_up_written, " & (write.row < first + rows)", "", LATE, ATOMIC
    ),
    "a table is written one row off": Fault(
        rom.look_up_written, "(write.row - first)", "(write.row - first + 1)", LATE, ATOMIC
    ),
    "a table takes the wrong span": Fault(
        parameters._read, "write, span[0],", "write, span[0] - 1,", PIPELINED, ATOMIC
    ),
    "a table loses a bit": Fault(
        parameters._read, "sweep.data[: shape.width]", "sweep.data[: shape.width] & 0x3F", LATE, ATOMIC
    ),
    "a table is read one row off": Fault(
        parameters._read, "len(span), row)", "len(span), row + 1)", PIPELINED, "reads its table"
    ),
    "a stride is wrong": Fault(parameters._read, "const(0, shift)", "const(0, shift // 2)", LATE, ADDRESS),
    "one valid index is enough": Fault(parameters._read, ".all()", ".any()", PIPELINED, ADDRESS),
    "a bad index gives zero": Fault(
        parameters.table_entry, "program.fmt.nar", "program.fmt.const(0)", LATE, "gives its entry, or NaR"
    ),
    "an entry is converted wrongly": Fault(
        parameters._read, '"entry", word,', '"entry", word ^ 1,', PIPELINED, "the entry of"
    ),
    "a register beside a table is not restored": Fault(
        RAM.values.func, "row == address", "row == address + 1", PIPELINED, ATOMIC
    ),
    "a pass moves a table": Fault(
        passes.round_constants,
        "ParameterLookup(addresses, axes, in_ram",
        "ParameterLookup(tuple(x - 1 for x in addresses), axes, in_ram",
        LATE,
        f"{WRITTEN}|one format",
    ),
}
