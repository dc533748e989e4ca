"""Finding a function's syntax tree, and telling the user's code from a library's."""

import ast
import dis
import functools
import linecache
import sys
import sysconfig
import warnings
from collections.abc import Iterator
from types import CodeType, FunctionType

Definition = ast.FunctionDef | ast.Lambda

_LIBRARIES = {
    *("amaranth", "amaranth_takum", "numpy", "scipy", "mpmath", "ml_dtypes"),
    *("matplotlib", "pandas", "tqdm", "pytest", "_pytest", "hypothesis"),
}
_UNSUPPORTED: dict[type, str] = {
    ast.Yield: "yield",
    ast.YieldFrom: "yield from",
    ast.AsyncFunctionDef: "async def",
    ast.ClassDef: "a class definition",
    ast.Match: "match, for which you can write if and elif",
    ast.TryStar: "except*",
}
_INTROSPECTION = {"eval", "exec", "locals", "globals"}
_SIGNIFICANT = ("LOAD_CONST", "LOAD_SMALL_INT", "BINARY_OP", "COMPARE_OP", "UNARY_", "TO_BOOL")


def is_users(thing: type | FunctionType) -> bool:
    module = thing.__globals__.get("__name__") if isinstance(thing, FunctionType) else thing.__module__
    return _is_users_module(str(module))


@functools.cache
def _is_users_module(name: str) -> bool:
    package = name.partition(".")[0]
    if package in sys.stdlib_module_names:  # A user's file may have the name of a standard module.
        file = getattr(sys.modules.get(package), "__file__", None)
        return package == "__main__" or not (file is None or file.startswith(sysconfig.get_path("stdlib")))
    return package not in _LIBRARIES and not package.startswith("namedtuple_")


def definition_of(function: FunctionType) -> Definition | str:
    """Its syntax tree, or the reason why the interpreter cannot have that."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    return _definition(code, "".join(linecache.getlines(code.co_filename, function.__globals__)))


@functools.lru_cache(maxsize=1024)
def _definition(code: CodeType, text: str) -> Definition | str:
    definitions, codes = _parsed(text)
    fitting = [each for each in definitions if _starts(each) == code.co_firstlineno and _spans(each, code)]
    # pytest rewrites the assertions in a test, so that its code never matches its source.
    is_current = "@pytest_ar" in code.co_names or _fingerprint(code) in map(
        _fingerprint, (each for each in codes if each.co_firstlineno == code.co_firstlineno)
    )
    if not (fitting and is_current):
        return "its source is needed and cannot be found; define it in a file that has not changed since"
    definition = fitting[-1]  # the innermost
    for node in ast.walk(definition):
        if isinstance(node, ast.Name) and node.id in _INTROSPECTION:
            return f"the compiler cannot follow its use of {node.id}()"
        if type(node) in _UNSUPPORTED:
            return f"the compiler cannot follow its use of {_UNSUPPORTED[type(node)]}"
    return definition


@functools.lru_cache(maxsize=32)
def _parsed(text: str) -> tuple[list[Definition], list[CodeType]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
            module = compile(tree, "", "exec", flags=ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
    except SyntaxError, ValueError:
        return [], []
    _mangle(tree)
    return [node for node in ast.walk(tree) if isinstance(node, Definition)], list(_within(module))


def _within(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _within(constant)


def _mangle(tree: ast.AST) -> None:
    """Rename `self.__x` within a class, as Python does."""
    for owner in reversed([node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]):
        for node in ast.walk(owner):
            if (
                isinstance(node, ast.Attribute)
                and node.attr.startswith("__")
                and not node.attr.endswith("__")
            ):
                node.attr = f"_{owner.name.lstrip('_')}{node.attr}"


def _starts(definition: Definition) -> int:
    return min(node.lineno for node in (definition, *getattr(definition, "decorator_list", ())))


def _spans(definition: Definition, code: CodeType) -> bool:
    """Whether it is where the code's instructions are. That tells apart several lambdas on one line."""
    if isinstance(definition, ast.FunctionDef):
        return definition.name == code.co_name
    body = definition.body
    start, end = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
    places = [
        ((x.lineno, x.col_offset), (x.end_lineno, x.end_col_offset))
        for each in dis.get_instructions(code)
        if (x := each.positions)
        and x.end_col_offset
        and not each.opname.startswith(("RETURN_VALUE", "RESUME"))
    ]
    return code.co_name == "<lambda>" and bool(places) and all(start <= a and b <= end for a, b in places)


def _fingerprint(code: CodeType) -> object:
    """Enough to notice that a file has been edited. The bytecode itself also depends on its surroundings."""
    steps = (
        (each.opname, each.argrepr)
        for each in dis.get_instructions(code)
        if each.opname.startswith(_SIGNIFICANT) and not isinstance(each.argval, CodeType)
    )
    return code.co_name, code.co_names, code.co_varnames, *steps
