"""A formula on columns: a term at a time, but an item at a time on each loop through the state."""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...frontend import Dataflow, Literal, Term
from .. import KNOWN, Loop
from .system import Column, System

BLOCK = 1 << 15  # items, so that what is in hand stays small
_COMMON: Mapping[str, Callable[..., Column]] = {
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "where": np.where,
}


class Runner:
    """It keeps the state from one block of items to the next.

    `watch` is shown each step of arithmetic: its term, its operands and its result.
    """

    def __init__(
        self,
        flow: Dataflow[Literal | bool],
        system: System,
        channels: int,
        watch: Callable[[Term, Sequence[Column], Column], None] | None = None,
    ) -> None:
        self._flow, self._system, self._watch = flow, system, watch
        self._queues = {
            term: np.repeat(self._column(flow.initial[term.name]), channels)
            for term in filter(flow.is_state, flow.terms)
        }
        self._known = {term: self._column(term.value) for term in flow.terms if term.operation in KNOWN}
        self._steps = {x: _COMMON.get(x.operation) or system.step(x) for x in flow.terms if x.operands}
        self._loops = {
            group: Loop(flow, group, system.scalars)
            for group in flow.groups
            if len(group) > 1 or group[0] in flow.sources(group[0])
        }
        last_readers = {
            source: group for group in flow.groups for term in group for source in flow.sources(term)
        }
        self._spent: dict[tuple[Term, ...], list[Term]] = {group: [] for group in flow.groups}
        for term in last_readers.keys() - set(flow.output_terms.values()):
            self._spent[last_readers[term]].append(term)

    def _column(self, value: Literal | bool) -> Column:
        return np.array([value]) if isinstance(value, bool) else self._system.constant(value)

    def run(self, inputs: Mapping[str, Column], count: int) -> dict[str, Column]:
        """The outputs of the next items."""
        columns = dict(self._known)
        for group, spent in self._spent.items():
            if loop := self._loops.get(group):
                self._go_round(loop, columns, count)
            for term in group:
                if term.operands:
                    columns[term] = self._evaluate(term, [columns[operand] for operand in term.operands])
                elif term in self._queues and not loop:
                    columns[term] = self._delayed(term, columns[self._flow.results[term.name]], count)
                elif term not in columns:
                    columns[term] = inputs[term.name]
            for term in spent:
                del columns[term]
        return {name: np.broadcast_to(columns[term], count) for name, term in self._flow.output_terms.items()}

    def _evaluate(self, term: Term, operands: Sequence[Column]) -> Column:
        result = self._steps[term](*operands)
        if self._watch and not term.is_condition and term.operation != "where":
            self._watch(term, operands, result)
        return result

    def _delayed(self, state: Term, following: Column, count: int) -> Column:
        whole = np.concatenate([self._queues[state], np.broadcast_to(following, count)])
        self._queues[state] = whole[count:].copy()
        return whole[:count]

    def _go_round(self, loop: Loop, columns: dict[Term, Column], count: int) -> None:
        """Find the states. All else on the loop then follows from their columns."""
        given = [self._scalars(term, np.broadcast_to(columns[term], count)) for term in loop.given]
        queues = [self._scalars(state, self._queues[state]) for state in loop.states]
        loop.run(count, given, queues)
        for state, queue in zip(loop.states, queues, strict=True):
            whole = np.array(queue, bool) if state.is_condition else self._system.from_scalars(queue)
            columns[state], self._queues[state] = whole[:count], whole[count:].copy()

    def _scalars(self, term: Term, column: Column) -> list[Any]:
        return column.tolist() if term.is_condition else self._system.to_scalars(column)


def block_of(column: Any, start: int) -> Any:
    """A column of one number serves every block."""
    return column if len(column) == 1 else column[start : start + BLOCK]
