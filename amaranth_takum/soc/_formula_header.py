"""The C header of a formula on a bus."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from amaranth.hdl import Shape

from .. import ieee
from .._compiler.ports import Port, bits_of, name_of
from .._formats import TakumFormat
from ._c_common import check_name, frame, inline, register_defines
from ._formula_registers import FORMULA_CONTROL, FormulaMap, Variable

_NOTE = """\
A {fmt} formula on a bus. Every function takes the peripheral's base address first.
 * The functions share its registers: do not call them from an interrupt and from the code it interrupts.
 * An array is passed flat: row by row, and with each real part before its imaginary part."""
_BODY = """\
{defines}
#define {NAME}_ID {identity:#010x}u
#define {NAME}_SIZE {size:#x}u /* bytes of address space */

#define {NAME}_AT(base, offset) (*(volatile uint32_t *)((uintptr_t)(base) + (offset)))
{functions}"""
# Names that a formula may well have, and that make a type of <stdlib.h>, <math.h>, <time.h> or <sys/types.h>.
_SYSTEM_TYPES = (
    "clock",
    "dev",
    "div",
    "double",
    "float",
    "id",
    "key",
    "mode",
    "off",
    "pid",
    "size",
    "time",
    "timer",
)
_BASE = "uintptr_t base"
_FLOATS: dict[Port, str] = {ieee.binary32: "float", ieee.binary64: "double"}


class _Argument(NamedTuple):
    """A variable, or one field of a structure whose fields differ. With a `length`, it is an array."""

    region: str
    name: str
    offset: int
    port: Port
    length: int | None
    meaning: str


def formula_header(layout: FormulaMap, name: str) -> str:
    check_name(name)
    if name in _SYSTEM_TYPES:
        raise ValueError(f"The name {name!r} would redefine the C library's {name}_t; choose another")
    writer = _Writer(layout, name)
    offsets = [
        f"#define {name.upper()}_{x.region.upper()}_{x.name} {x.offset:#04x}u /* {x.meaning} */"
        for x in writer.arguments
    ]
    body = _BODY.format(
        NAME=name.upper(),
        defines="\n".join([*register_defines(name, FORMULA_CONTROL), "", *offsets, ""]),
        identity=layout.identity,
        size=16 << layout.region_bits,
        functions="".join(writer.functions()),
    )
    # Two headers that differ must clash aloud, and not hide each other.
    return frame(
        layout.fmt, (), name, _NOTE.format(fmt=layout.fmt), body, kind=f"formula_{layout.identity:08x}"
    )


class _Writer:
    def __init__(self, layout: FormulaMap, name: str) -> None:
        self._layout, self._name, self._slot = layout, name, 4 * layout.slot_words
        self.arguments = [each for variable in layout.variables for each in self._arguments_of(variable)]

    def _arguments_of(self, variable: Variable) -> Iterator[_Argument]:
        region, bundle, _, ports = variable
        offset = self._layout.offset(variable)
        if not bundle.structure and len(set(ports)) == 1:
            count = None if len(ports) == 1 and not bundle.dims else len(ports)
            yield _Argument(region, variable.name, offset, ports[0], count, f"{bundle}{_format(ports[0])}")
            return
        for at, (name, port) in enumerate(zip(bundle.ports, ports, strict=True)):
            meaning = ("a condition" if port is bool else "a real number") + _format(port)
            yield _Argument(region, name, offset + at * self._slot, port, None, meaning)

    def _of(self, region: str) -> list[_Argument]:
        return [each for each in self.arguments if each.region == region]

    def functions(self) -> Iterator[str]:
        name, prefix = self._name, self._name.upper()
        status = self._at(f"{prefix}_REG_STATUS")
        matches = f"return {self._at(f'{prefix}_REG_ID')} == {prefix}_ID;"
        yield self._function(
            "Whether the hardware at `base` has this header's registers.", "int", "matches", [matches]
        )
        yield self._function("The bits of the register STATUS.", "uint32_t", "status", [f"return {status};"])
        yield self._command("clear", "Clear the status bits INVALID and DROPPED.")
        yield self._command("reset_state", "Reset the formula's state, and keep its parameters.")
        yield self._command("release", "Clear VALID and the interrupt, and make room for the next result.")
        for each in self._of("result"):
            yield self._getter(each)
        if self._of("parameter"):
            yield self._command("commit", "Let all staged parameters take effect together.")
        for each in self._of("parameter"):
            waits = f"while ({status} & {prefix}_STATUS_UPDATING) {{}}"
            note = f"Write {each.name}, which takes effect with the next commit."
            yield self._function(note, "void", f"stage_{each.name}", [waits, *self._stores(each)], each)
            calls = [f"{name}_stage_{each.name}(base, value);", f"{name}_commit(base);"]
            yield self._function(f"Write {each.name}, and commit.", "void", f"set_{each.name}", calls, each)
        if not self._layout.streams:
            yield from self._calls()

    def _calls(self) -> Iterator[str]:
        name, inputs, results = self._name, self._of("input"), self._of("result")
        for each in inputs:
            note = f"Write the input {each.name}, which keeps its value from call to call."
            yield self._function(note, "void", f"set_{each.name}", self._stores(each), each)
        yield self._command("start", "Start a call. Reading a result then waits until the call has ended.")
        listed = [_BASE, *(self._declared(each, f"in_{each.name}") for each in inputs)]
        listed += [f"{self._type(each.port)} *out_{each.name}" for each in results]
        body = [
            *(f"{name}_set_{each.name}(base, in_{each.name});" for each in inputs),
            f"{name}_start(base);",
        ]
        for each in results:
            getter, target = f"{name}_get_{each.name}", f"out_{each.name}"
            body.append(f"{getter}(base, {target});" if each.length else f"*{target} = {getter}(base);")
        yield inline("One whole call.", f"void {name}_call", listed, [*body, f"{name}_release(base);"])

    def _function(
        self, note: str, result: str, key: str, body: Sequence[str], value: _Argument | None = None
    ) -> str:
        listed = [_BASE, self._declared(value, "value")] if value else [_BASE]
        return inline(note, f"{result} {self._name}_{key}", listed, body)

    def _command(self, key: str, note: str) -> str:
        prefix = self._name.upper()
        line = f"{self._at(f'{prefix}_REG_COMMAND')} = {prefix}_COMMAND_{key.upper()};"
        return self._function(note, "void", key, [line])

    def _stores(self, each: _Argument) -> list[str]:
        value, offset = "value[k]" if each.length else "value", self._offset(each)
        lines = [self._pun(each.port), f"pun.number = {value};"] if each.port in _FLOATS else []
        bits = "pun.bits" if lines else f"{value} != 0" if each.port is bool else value
        lines.append(f"{self._at(offset)} = (uint32_t)({bits});")
        if self._slot > 4:
            lines.append(f"{self._at(f'{offset} + 4')} = (uint32_t)((uint64_t)({bits}) >> 32);")
        return _repeated(each, lines)

    def _getter(self, each: _Argument) -> str:
        kind, offset, note = (
            self._type(each.port),
            self._offset(each),
            f"Read {each.name} from the result registers.",
        )
        bits = self._at(offset)
        if bits_of(each.port).width > 32:
            bits = f"((uint64_t){self._at(f'{offset} + 4')} << 32 | {bits})"
        lines = [self._pun(each.port), f"pun.bits = {bits};"] if each.port in _FLOATS else []
        value = "pun.number" if lines else f"({kind}){bits}"
        if not each.length:
            return self._function(note, kind, f"get_{each.name}", [*lines, f"return {value};"])
        body = _repeated(each, [*lines, f"value[k] = {value};"])
        return inline(note, f"void {self._name}_get_{each.name}", [_BASE, f"{kind} *value"], body)

    def _offset(self, each: _Argument) -> str:
        start = f"{self._name.upper()}_{each.region.upper()}_{each.name}"
        return f"{start} + {self._slot} * k" if each.length else start

    def _at(self, offset: str) -> str:
        return f"{self._name.upper()}_AT(base, {offset})"

    def _declared(self, each: _Argument, name: str) -> str:
        return f"const {self._type(each.port)} *{name}" if each.length else f"{self._type(each.port)} {name}"

    def _pun(self, port: Port) -> str:
        return f"union {{ {_FLOATS[port]} number; uint{bits_of(port).width}_t bits; }} pun;"

    def _type(self, port: Port) -> str:
        if port is bool or port in _FLOATS:
            return _FLOATS.get(port, "int")
        if isinstance(port, TakumFormat) and port == self._layout.fmt:
            return f"{self._name}_t"
        shape = Shape.cast(bits_of(port))
        return f"{'' if shape.signed else 'u'}int{max(8, 1 << (shape.width - 1).bit_length())}_t"


def _format(port: Port) -> str:
    return "" if port is bool else f" in {name_of(bits_of(port))}"


def _repeated(each: _Argument, lines: list[str]) -> list[str]:
    if not each.length:
        return lines
    return [f"for (uint32_t k = 0; k < {each.length}; k++) {{", *(f"    {line}" for line in lines), "}"]
