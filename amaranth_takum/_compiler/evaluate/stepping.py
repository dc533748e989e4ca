"""Terms as one Python loop over the items, for what cannot be done an array at a time."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

from ..frontend import Dataflow, Literal, Term

_INLINE = {"and": "{} & {}", "or": "{} | {}", "xor": "{} ^ {}", "where": "{1} if {0} else {2}"}
KNOWN = ("constant", "truth")


class Scalars(Protocol):
    """Some way to hold a formula's numbers one at a time. Conditions are Python's own."""

    def constant(self, value: Literal) -> object: ...
    def step(self, term: Term) -> Callable[..., object]: ...


class Loop:
    """Works out `terms`, from the `given` ones and the `states` among them."""

    def __init__(
        self, flow: Dataflow[Any], terms: Sequence[Term], scalars: Scalars, wanted: Sequence[Term] = ()
    ) -> None:
        self.states = list(filter(flow.is_state, terms))
        inside = [term for term in terms if term.operands]
        kept = [*(flow.results[state.name] for state in self.states), *wanted]
        read = dict.fromkeys([*(operand for term in inside for operand in term.operands), *kept])
        outside = read.keys() - {*inside, *self.states}
        self.given = [term for term in read if term in outside and term.operation not in KNOWN]

        # Only numbers go into the source, and no name of the user's.
        names: dict[str, Any] = {
            _name(term): term.value if term.is_condition else scalars.constant(term.value)
            for term in read
            if term.operation in KNOWN
        }
        body = []
        for term in inside:
            operands = list(map(_name, term.operands))
            if term.operation in _INLINE:
                body.append(f"{_name(term)} = {_INLINE[term.operation].format(*operands)}")
            else:
                names[f"f{term.index}"] = scalars.step(term)
                body.append(f"{_name(term)} = f{term.index}({', '.join(operands)})")
        body += [f"keep{at}({_name(term)})" for at, term in enumerate(kept)]
        keeps = ", ".join(f"keep{at}" for at in range(len(kept)))
        head = f"for _, {', '.join(map(_name, (*self.given, *self.states)))} in rows:"
        exec(f"def loop(rows, {keeps}):\n {head}\n  " + "\n  ".join(body), names)
        self._loop, self._wanted = names["loop"], len(wanted)

    def run(
        self, count: int, given: Sequence[Iterable[object]], queues: Sequence[list[Any]]
    ) -> list[list[Any]]:
        """The wanted terms. Each state is read from its queue, to which its next values are added."""
        found: list[list[Any]] = [[] for _ in range(self._wanted)]
        self._loop(zip(range(count), *given, *queues, strict=False), *(x.append for x in (*queues, *found)))
        return found


def _name(term: Term) -> str:
    return f"v{term.index}"
