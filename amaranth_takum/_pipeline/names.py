"""The name that the source gives to a value, for waveforms and exported Verilog."""

import ast
import contextlib
import functools
import itertools
import linecache
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FrameType

_Span = tuple[tuple[int, int], tuple[int, int]]


def named[**P, T](name: str, function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
    """Call a function, and name its wires as if the result were assigned to a variable of this name."""
    return function(*args, **kwargs)


def named_afresh[T](build: Callable[[], T]) -> T:
    """Call `build`. What its callers assign to is no part of any name."""
    return build()


def source_name(skipped: tuple[str, ...] = (__package__,)) -> str:
    """The variables that are being assigned, outermost first: `a = decode(...)` makes `a_regime`.

    Those in the `skipped` packages do not count.
    """
    words: list[str] = []
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and (code := frame.f_code) is not named_afresh.__code__:
        if code is named.__code__:
            words.append(frame.f_locals["name"])
        elif frame.f_globals.get("__package__") not in skipped:
            words.append(_assigned(code, frame.f_lasti))
        frame = frame.f_back
    return sys.intern("_".join(dict.fromkeys(filter(None, reversed(words)))))


@functools.lru_cache(maxsize=4096)
def _assigned(code: CodeType, instruction: int) -> str:
    """The innermost variable or keyword whose expression holds an instruction."""
    line, end_line, column, end_column = next(itertools.islice(code.co_positions(), instruction // 2, None))
    start, end = (line or 0, column or 0), (end_line or 0, end_column or 0)
    around = [(span, name) for span, name in _spans(code.co_filename) if span[0] <= start and end <= span[1]]
    return max(around)[1].strip("_") if around else ""


@functools.cache
def _spans(file: str) -> list[tuple[_Span, str]]:
    with contextlib.suppress(SyntaxError):  # With no source, values are named after their operations.
        return [
            (((value.lineno, value.col_offset), (value.end_lineno or 0, value.end_col_offset or 0)), name)
            for node in ast.walk(ast.parse("".join(linecache.getlines(file))))
            for name, value in _bindings(node)
        ]
    return []


def _bindings(node: ast.AST) -> Iterator[tuple[str, ast.expr | ast.stmt]]:
    if isinstance(node, ast.keyword) and node.arg:
        yield node.arg, node.value
    elif isinstance(node, ast.AugAssign | ast.AnnAssign) and isinstance(node.target, ast.Name):
        yield node.target.id, node
    elif isinstance(node, ast.Assign):
        target, value = node.targets[0], node.value
        pairs = [(target, value)]
        if isinstance(target, ast.Tuple):  # What one call gives goes by the first name.
            pairs = list(
                zip(target.elts, value.elts if isinstance(value, ast.Tuple) else [value], strict=False)
            )
        yield from ((name.id, part) for name, part in pairs if isinstance(name, ast.Name))
