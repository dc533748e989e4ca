"""A design's `Assert` and `Assume` statements, as signals.

Yosys would judge a clocked one a step late, when the inputs have moved on, and when an assumption about
that later step might hide the failure.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from amaranth.hdl import Signal

from ..._support.amaranth_internals import ast, message_text
from .._errors import place


class Check(NamedTuple):
    is_assumption: bool
    holds: Signal  # high also wherever the statement is not reached
    domain: Any  # None for `comb`
    label: str


def take_checks(fragment: Any) -> list[Check]:
    """Leave only assignments in the fragment: `Cover` and `Print` mean nothing to a proof."""
    checks = []

    def split(statements: Iterable[Any], domain: Any) -> tuple[list[Any], list[Any]]:
        assignments: list[Any] = []
        verdicts: list[Any] = []
        for statement in statements:
            if isinstance(statement, ast.Assign):
                assignments.append(statement)
            elif isinstance(statement, ast.Switch):
                cases = [(keys, split(body, domain), at) for keys, body, at in statement.cases]
                for side, into in enumerate((assignments, verdicts)):
                    if any(bodies[side] for _, bodies, _ in cases):
                        half = [(keys, bodies[side], at) for keys, bodies, at in cases]
                        into.append(ast.Switch(statement.test, half, src_loc=statement.src_loc))
            elif isinstance(statement, ast.Property) and statement.kind.value != "cover":
                holds = Signal(init=1)
                verdicts.append(holds.eq(statement.test.bool()))
                checks.append(Check(statement.kind.value == "assume", holds, domain, _label(statement)))
        return assignments, verdicts

    original, fragment.statements = fragment.statements, {}
    for name, statements in original.items():
        assignments, verdicts = split(statements, None if name == "comb" else fragment.domains[name])
        fragment.add_statements(name, assignments)
        fragment.add_statements("comb", verdicts)
    return checks


def _label(statement: Any) -> str:
    if statement.message is None:
        return place(statement.src_loc)
    return f"{message_text(statement.message)!r} at {place(statement.src_loc)}"


def has_assumption(statements: Iterable[Any]) -> bool:
    return any(
        any(has_assumption(body) for _, body, _ in statement.cases)
        if isinstance(statement, ast.Switch)
        else isinstance(statement, ast.Property) and statement.kind.value == "assume"
        for statement in statements
    )
