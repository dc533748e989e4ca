"""The C header of a peripheral."""

from collections.abc import Sequence

from .._formats import LogTakum, TakumFormat
from ._c_common import c_type, check_name, frame, function, register_defines
from ._registers import OPERATIONS, REGISTERS, Opcode, operations_word

_NOTE = """\
A {fmt} peripheral. Every function takes the peripheral's base address first.
 * The functions share its registers: do not call them from an interrupt and from the code it interrupts."""
_BODY = """\
{defines}

#define {NAME}_AT(base, offset) (*(volatile uint32_t *)((uintptr_t)(base) + (offset)))

/* Whether the hardware at `base` has the format and the operations of this header. */
static inline int {name}_matches(uintptr_t base) {{
    return {NAME}_AT(base, {NAME}_REG_FORMAT) == {format_word:#x}u
        && ({NAME}_AT(base, {NAME}_REG_OPERATIONS) & {present:#x}u) == {present:#x}u;
}}
{functions}"""


def c_header(fmt: TakumFormat, operations: Sequence[str], name: str) -> str:
    check_name(name)
    prefix = name.upper()
    defines = register_defines(name, REGISTERS)
    defines += ["", *(f"#define {prefix}_OP_{key.upper()} {OPERATIONS[key].code}u" for key in operations)]
    starts = {field.name: field.start for register in REGISTERS for field in register.fields}
    body = _BODY.format(
        name=name,
        NAME=prefix,
        defines="\n".join(defines),
        format_word=fmt.width << starts["WIDTH"] | isinstance(fmt, LogTakum) << starts["IS_LOG"],
        present=operations_word(operations),
        functions="".join(_function(name, key, OPERATIONS[key], fmt.width > 32) for key in operations),
    )
    return frame(fmt, operations, name, _NOTE.format(fmt=fmt), body)


def _function(name: str, key: str, operation: Opcode, wide: bool) -> str:
    def at(register: str) -> str:
        return f"{name.upper()}_AT(base, {name.upper()}_REG_{register.upper()})"

    operands = list(zip("abc", operation.operands, strict=False))
    body = []
    for letter, kind in operands:
        if kind == "float":
            body += [f"pun.number = {letter};", f"{at(letter + '_low')} = pun.bits;"]
        else:
            body.append(f"{at(letter + '_low')} = (uint32_t){letter};")
        if wide and kind not in ("float", "int"):
            body.append(f"{at(letter + '_high')} = (uint32_t)({letter} >> 32);")
    body.append(f"{at('command')} = {name.upper()}_OP_{key.upper()};")

    if operation.result == "float":
        body += [f"pun.bits = {at('result_low')};", "return pun.number;"]
    elif wide and operation.result not in (None, "int"):
        body.append(f"return (uint64_t){at('result_high')} << 32 | {at('result_low')};")
    elif operation.result:
        body.append(f"return ({c_type(name, operation.result)}){at('result_low')};")

    return function(name, key, operation, body, first="uintptr_t base")
