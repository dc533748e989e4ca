"""Terms that are joined through the state, from one item to the next."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from .tape import Term

T = TypeVar("T")


@dataclass(frozen=True)
class Dataflow(Generic[T]):
    initial: Mapping[str, T]  # of each state
    results: Mapping[str, Term]  # each output, and the next value of each state

    def is_state(self, term: Term) -> bool:
        return term.operation == "parameter" and term.name in self.initial

    def sources(self, term: Term) -> tuple[Term, ...]:
        """What a term is made from. A state is made from the item before."""
        return (self.results[term.name],) if self.is_state(term) else term.operands

    @property
    def output_terms(self) -> dict[str, Term]:
        return {name: term for name, term in self.results.items() if name not in self.initial}

    @functools.cached_property
    def terms(self) -> list[Term]:
        """Those that an output depends on, in order."""
        return reached(self.output_terms.values(), self.sources)

    @functools.cached_property
    def groups(self) -> list[tuple[Term, ...]]:
        """The terms, each after its sources. Those on one loop form a group, and any other stands alone."""
        readers = defaultdict[Term, list[Term]](list)
        for term in self.terms:
            for source in self.sources(term):
                readers[source].append(term)
        # Kosaraju's method: what a walk along the readers finishes last has no source outside its loop.
        seen: set[Term] = set()
        finished = [x for term in reversed(self.terms) for x in depth_first(term, readers.__getitem__, seen)]
        seen.clear()
        groups = (in_order(depth_first(term, self.sources, seen)) for term in reversed(finished))
        return [tuple(group) for group in groups if group]


def depth_first(start: T, neighbours: Callable[[T], Iterable[T]], seen: set[T]) -> Iterator[T]:
    """All that is reached and not yet `seen`, each after its neighbours, but for those that close a loop."""
    stack = [] if start in seen else [(start, iter(neighbours(start)))]
    seen.add(start)
    while stack:
        if (found := next((each for each in stack[-1][1] if each not in seen), None)) is None:
            yield stack.pop()[0]
        else:
            seen.add(found)
            stack.append((found, iter(neighbours(found))))


def reached(starts: Iterable[Term], neighbours: Callable[[Term], Iterable[Term]]) -> list[Term]:
    seen: set[Term] = set()
    return in_order(term for start in starts for term in depth_first(start, neighbours, seen))


def in_order(terms: Iterable[Term]) -> list[Term]:
    return sorted(terms, key=lambda term: term.index)


def rewritten(results: Mapping[str, Term], remake: Callable[[Term, list[Term]], Term]) -> dict[str, Term]:
    """`remake` gets each term, with what it has made of the operands."""
    made: dict[Term, Term] = {}
    for term in reached(results.values(), lambda term: term.operands):
        made[term] = remake(term, [made[operand] for operand in term.operands])
    return {name: made[term] for name, term in results.items()}
