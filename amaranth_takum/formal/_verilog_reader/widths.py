"""Verilog widens an expression to its port before working it out, and Yosys only afterwards."""

from typing import Any

from .slang import ast

_KIND = ast.ExpressionKind
_BITWISE = {"BinaryAnd", "BinaryOr", "BinaryXor"}
_ARITHMETIC = {"Add", "Subtract", "Multiply", "Divide", "Mod", "BinaryXnor"}


def is_cut_short(connection: Any) -> bool:
    """Whether that can change its value."""
    width, can_grow = _measure(connection)
    return can_grow and width < connection.type.bitWidth


def _measure(expression: Any) -> tuple[int, bool]:
    """Its own width, and whether more bits might be other than an extension."""
    name = expression.op.name if expression.kind in (_KIND.UnaryOp, _KIND.BinaryOp) else ""
    if expression.kind == _KIND.Conversion and expression.isImplicit:
        return _measure(expression.operand)
    if name in ("Plus", "Minus", "BitwiseNot"):
        return _measure(expression.operand)[0], True
    if "Shift" in name or name == "Power":
        return _measure(expression.left)[0], True
    if name in _BITWISE | _ARITHMETIC or expression.kind == _KIND.ConditionalOp:
        widths, growths = zip(_measure(expression.left), _measure(expression.right), strict=True)
        return max(widths), name in _ARITHMETIC or any(growths)
    return expression.type.bitWidth, False
