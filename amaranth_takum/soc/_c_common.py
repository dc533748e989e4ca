"""What the C headers share: the type, its constants, and the form of a function."""

import re
from collections.abc import Sequence

from .._formats import LinearTakum, TakumFormat
from .._support.version import VERSION
from ._registers import WIDTHS, BusRegister, Opcode

_FRAME = """\
/* {note}
 *
 * Written by amaranth-takum {version}. Do not edit.{command}
 */
#ifndef {guard}
#define {guard}
{libtakum}
#include <stdint.h>
{word}
{body}
#endif
"""
_COMMAND = """ To make this file again:
 *     amaranth-takum header {fmt}{option} --operations {operations} --name {name} -o {name}_{fmt}.h"""
_WORD = """
/* A word, in the low {fmt.width} bits. */
typedef uint{bits}_t {name}_t;

#define {NAME}_WIDTH {fmt.width}
#define {NAME}_NAR (({name}_t)1 << {top})
#define {NAME}_ONE (({name}_t)1 << {one})
{constants}"""
# The word of 65 bits, less its sign, is built from the characteristic C and the mantissa M, and then rounded.
_CONSTANTS = """
/* The word nearest to a double, such as {NAME}_CONST(1.5). GCC works it out as it compiles. */
#define {NAME}_CONST(x) (({name}_t)(!__builtin_isfinite((double)(x)) ? {NAME}_NAR : (x) == 0 ? 0 : \\
    ((x) < 0 ? UINT64_MAX : 1) * {NAME}_SATURATE_({NAME}_ROUND_({NAME}_STRING_(x))) & UINT64_MAX >> {spare}))
#define {NAME}_SATURATE_(w) ((w) < 1 ? 1 : (w) < {NAME}_NAR ? (w) : {NAME}_NAR - 1u)
#define {NAME}_ROUND_(s) (((s) >> {spare} >> 1) + ((s) >> {spare} & {odd_or_sticky}))
#define {NAME}_STRING_(x) ({NAME}_C_(x) > 254 ? UINT64_MAX : \\
    {NAME}_JOIN_({NAME}_C_(x), {NAME}_M_(x), __builtin_ilogb(__builtin_fabs({NAME}_C_(x) + 0.5) + 0.5)))
#define {NAME}_JOIN_(c, m, r) ((m) >> (r) | \\
    (uint64_t)((c) < 0 ? ((9 - (r)) << (r)) + (c) - 1 : ((7 + (r)) << (r)) + (c) + 1) << (60 - (r)))
{fields}"""
_LINEAR = """\
#define {NAME}_C_(x) __builtin_ilogb({NAME}_SIZE_(x))
#define {NAME}_M_(x) ((uint64_t)__builtin_ldexp({NAME}_SIZE_(x), 60 - {NAME}_C_(x)) - ((uint64_t)1 << 60))
#define {NAME}_SIZE_(x) __builtin_fmin(__builtin_fmax(__builtin_fabs((double)(x)), 0x1p-255), 0x1p255)
"""
_LOG = """\
#define {NAME}_C_(x) ((int)__builtin_floorl({NAME}_LOG_(x)))
#define {NAME}_M_(x) ((uint64_t)(({NAME}_LOG_(x) - {NAME}_C_(x)) * 0x1p60L))
#define {NAME}_LOG_(x) \\
    __builtin_fminl(__builtin_fmaxl(2 * __builtin_logl(__builtin_fabs((double)(x))), -255), 255)
"""
_LOG_CONSTANT_WIDTH = 32  # Beyond this, a long double's logarithm may be too coarse.
# With these for a name, our identifiers are libtakum's. Some releases have `_linear`, and others `_log`.
_LIBTAKUM_TYPES = r"(?i)takum(_linear|_log)?(8|16|32|64)"
_LIBTAKUM_ERROR = """
#ifdef TAKUM_H
#error "libtakum also defines {NAME}_NAR and {NAME}_ONE; make this header with another --name"
#endif
"""


def check_name(name: str) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,199}", name):
        raise ValueError(
            f"The name {name!r} is no C identifier; "
            f"use up to 200 letters, digits and underscores, a letter first"
        )
    if re.fullmatch(r"u?int((_least|_fast)?(8|16|32|64)|ptr|max)|wchar", name):
        raise ValueError(f"The name {name!r} would redefine C's {name}_t; choose another")


def frame(
    fmt: TakumFormat, operations: Sequence[str], name: str, note: str, body: str, kind: str = ""
) -> str:
    """A formula has no `operations`, and no command that is sure to make it again."""
    option, listed = kind and f" --{kind}", ",".join(operations)
    return _FRAME.format(
        note=note,
        command=_COMMAND.format(fmt=fmt, option=option, operations=listed, name=name) if operations else "",
        # Two headers that differ must clash aloud, and not hide each other. libtakum's guard is TAKUM_H.
        guard=f"AMARANTH_{name}_{fmt}_{kind}H".upper(),
        libtakum=_LIBTAKUM_ERROR.format(NAME=name.upper()) if re.fullmatch(_LIBTAKUM_TYPES, name) else "",
        word=_word(fmt, name) if fmt.width in WIDTHS else "",
        body=body,
        version=VERSION,
    )


def _word(fmt: TakumFormat, name: str) -> str:
    return _WORD.format(
        fmt=fmt,
        name=name,
        NAME=name.upper(),
        bits=max(8, 1 << (fmt.width - 1).bit_length()),
        top=fmt.width - 1,
        one=fmt.width - 2,
        constants=_constants(fmt, name),
    )


def register_defines(name: str, registers: Sequence[BusRegister]) -> list[str]:
    """The offset of each register, and the mask of each field."""
    prefix, defines = name.upper(), []
    for register in registers:
        defines.append(
            f"#define {prefix}_REG_{register.name} {register.offset:#04x}u /* {register.meaning} */"
        )
        for field in register.fields:
            mask = (1 << field.width) - 1 << field.start
            defines.append(
                f"#define {prefix}_{register.name}_{field.name} {mask:#x}u /* mask: {field.meaning} */"
            )
    return defines


def _constants(fmt: TakumFormat, name: str) -> str:
    is_linear, spare = isinstance(fmt, LinearTakum), 64 - fmt.width
    if not is_linear and fmt.width > _LOG_CONSTANT_WIDTH:
        return ""
    # The logarithm of a double is never a tie.
    odd_or_sticky = f"(((s) & {(2 << spare) + (1 << spare) - 1:#x}u) != 0)" if is_linear else "1"
    fields = (_LINEAR if is_linear else _LOG).format(NAME=name.upper())
    return _CONSTANTS.format(
        name=name, NAME=name.upper(), spare=spare, odd_or_sticky=odd_or_sticky, fields=fields
    )


def c_type(name: str, kind: str | None) -> str:
    return {None: "void", "float": "float", "int": "int32_t"}.get(kind, f"{name}_t")


def function(name: str, key: str, operation: Opcode, body: Sequence[str], first: str = "") -> str:
    """The text of an inline C function. If a float is involved, the body can use the union `pun`."""
    parameters = [
        f"{c_type(name, kind)} {letter}" for letter, kind in zip("abc", operation.operands, strict=False)
    ]
    has_float = "float" in (*operation.operands, operation.result)
    lines = ["union { float number; uint32_t bits; } pun;", *body] if has_float else body
    head = f"{c_type(name, operation.result)} {name}_{key}"
    return inline(operation.meaning, head, [first, *parameters] if first else parameters, lines)


def inline(note: str, head: str, parameters: Sequence[str], body: Sequence[str]) -> str:
    """`head` has the result's type and the function's name."""
    lines = "".join(f"    {line}\n" for line in body)
    return f"\n/* {note} */\nstatic inline {head}({', '.join(parameters)}) {{\n{lines}}}\n"
