# amaranth: UnusedElaboratable=no
"""Custom instructions: the engine behind the ports of VexRiscv's custom function unit."""

from collections.abc import Iterable, Sequence

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .._compiler.evaluate import Row
from .._cores import check_operator_format
from .._formats import TakumFormat
from .._verilog import Clocking
from ._cfu_header import cfu_header
from ._engine import Engine
from ._models import cfu_answers
from ._registers import OPERATIONS, SWAP_ADDEND, choose_operations

_WIDTHS = range(2, 33)


class Cfu(wiring.Component):
    """A custom function unit (CFU), which offers takum arithmetic as RISC-V instructions.

    Each command gets one response, in order. An operation's function id is the code that it has in
    `Peripheral`. `fma` takes its addend from a register: if `fma` is included, the id 256 sets that register
    and responds with its previous value. Any other id responds with NaR.

    Parameters
    ----------
    fmt : LinearTakum or LogTakum
        The format of the operands, of up to 32 bits.
    operations : list of str
        The names of the operations to include, with the same default as for `Peripheral`.

    Members
    -------
    cmd_valid : In(1)
        High when the CPU offers a command.
    cmd_ready : Out(1)
        High when a command can be accepted.
    cmd_payload_function_id : In(10)
        The function id, which selects the operation.
    cmd_payload_inputs_0 : In(32)
        The first operand.
    cmd_payload_inputs_1 : In(32)
        The second operand.
    rsp_valid : Out(1)
        High when a response is offered.
    rsp_ready : In(1)
        High when the CPU can accept the response.
    rsp_payload_outputs_0 : Out(32)
        The result.
    """

    cmd_valid: Signal
    cmd_ready: Signal
    cmd_payload_function_id: Signal
    cmd_payload_inputs_0: Signal
    cmd_payload_inputs_1: Signal
    rsp_valid: Signal
    rsp_ready: Signal
    rsp_payload_outputs_0: Signal
    _clocking = Clocking(reset="reset")

    def __init__(self, fmt: TakumFormat, *, operations: Iterable[str] | None = None) -> None:
        self._format = check_operator_format("Cfu", fmt, linear=_WIDTHS, log=_WIDTHS)
        self._operations = choose_operations(fmt, operations, "cfu")
        self._engine = Engine(fmt, self._operations, eager=True)
        super().__init__(
            {
                "cmd_valid": In(1),
                "cmd_ready": Out(1),
                "cmd_payload_function_id": In(10),
                "cmd_payload_inputs_0": In(32),
                "cmd_payload_inputs_1": In(32),
                "rsp_valid": Out(1),
                "rsp_ready": In(1),
                "rsp_payload_outputs_0": Out(32),
            }
        )

    @property
    def fmt(self) -> TakumFormat:
        """The format of the operands."""
        return self._format

    @property
    def operations(self) -> tuple[str, ...]:
        """The names of the included operations, in the order of their codes."""
        return self._operations

    def c_header(self, name: str = "takum_cfu") -> str:
        """Return the text of a C header that wraps the instructions in inline functions.

        Parameters
        ----------
        name : str
            The prefix of every identifier in the header.
        """
        return cfu_header(self._format, self._operations, name)

    def _answers(self, commands: Sequence[Row]) -> Sequence[Row]:
        return cfu_answers(self._format, self._operations, commands)

    def elaborate(self, platform: object) -> Module:
        m, function, result = Module(), self.cmd_payload_function_id, self.rsp_payload_outputs_0
        m.submodules.engine = engine = self._engine
        chosen, busy = Signal(len(self._operations)), Signal()
        m.d.comb += chosen.eq(Cat(function == OPERATIONS[name].code for name in self._operations))
        has_result = Cat(OPERATIONS[name].result is not None for name in self._operations)
        waits = (chosen & has_result).any()
        m.d.comb += self.cmd_ready.eq(~busy & (~self.rsp_valid | self.rsp_ready))
        ports = self.cmd_payload_inputs_0, self.cmd_payload_inputs_1
        for coming, operand, port in zip(engine.coming, (engine.a, engine.b), ports, strict=True):
            m.d.comb += coming.eq(port)
            m.d.sync += operand.eq(port)

        m.d.sync += engine.start.eq(0)
        with m.If(self.rsp_ready):
            m.d.sync += self.rsp_valid.eq(0)
        with m.If(self.cmd_valid & self.cmd_ready):
            m.d.sync += [engine.start.eq(chosen), busy.eq(waits), self.rsp_valid.eq(~waits)]
            m.d.sync += result.eq(self._format.nar.as_bits())
            if "fma" in self._operations:
                with m.If(function == SWAP_ADDEND):
                    m.d.sync += [engine.c.eq(self.cmd_payload_inputs_0), result.eq(engine.c)]
        with m.If(engine.done):
            m.d.sync += [busy.eq(0), self.rsp_valid.eq(1), result.eq(engine.result)]
        return m
