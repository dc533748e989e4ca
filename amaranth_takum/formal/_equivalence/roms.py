"""A ROM as `generate` writes it: a function that is one `case` statement, with every address in order."""

from typing import Any

from .expressions import assignment_in, kind_of, number_of, refuse, width_of


def rows_of(function: Any) -> list[int]:
    address, body = next(iter(function.arguments), None), function.body
    # Its only names are its argument and its result.
    if not address or len(list(function)) != 2 or address.direction.name != "In" or address.defaultValue:
        refuse(function, "a function must have one input, and no variable")
    width_of(function, function.returnType)
    bits = width_of(address, address.type)
    if (
        function.returnType.isSigned
        or address.type.isSigned
        or kind_of(body) != "Case"
        or body.condition.name != "Normal"
        or not _names(body.expr, address)
    ):
        refuse(function, "a function must be unsigned, and one plain `case` of its input")

    def result(statement: Any) -> Any:
        assignment = assignment_in(statement, is_clocked=False)
        if not _names(assignment.left, function.returnValVar):
            refuse(statement, "a case must assign the whole result of its function")
        return assignment.right

    items = list(body.items)
    if len(items) != 1 << bits:
        refuse(function, f"{function.name} must have a case for each address")
    for at, item in enumerate(items):
        if list(map(number_of, item.expressions)) != [at]:
            refuse(item.stmt, f"the case of address {at} is wanted")
    # No address reaches the default, so this one number may be unknown.
    if not body.defaultCase or kind_of(result(body.defaultCase)) != "IntegerLiteral":
        refuse(function, f"{function.name} must have a plain number as its default")
    return [number_of(result(item.stmt)) for item in items]


def _names(expression: Any, symbol: Any) -> bool:
    return kind_of(expression) == "NamedValue" and expression.symbol.name == symbol.name
