"""The IR's verifier, printer and passes."""

import ast
from collections import Counter
from fractions import Fraction

import pytest

from amaranth_takum import LinearTakum, LogTakum, where
from amaranth_takum._compiler import passes
from amaranth_takum._compiler.frontend import record
from amaranth_takum._compiler.ir import Builder, Constant, Graph, Input, Node, Scale, State, printed, verified
from amaranth_takum._compiler.program import PIPELINED
from amaranth_takum.model import Type, ops
from tests.support import ROOT

FMT = LinearTakum(12)


def graph_of(function, **state):
    return record(function, FMT, None, state, PIPELINED).graph


def operations(graph):
    return [node.op.name for node in graph.nodes if node.operands]


def test_nodes_remember_the_users_line():
    def function(x):
        square = x * x
        return square + 1

    first = function.__code__.co_firstlineno
    nodes = [node for node in passes.optimise(graph_of(function), FMT).nodes if node.operands]
    assert [node.location for node in nodes] == [(__file__, first + 1), (__file__, first + 2)]
    assert str(nodes[0].location).endswith("square = x * x") and nodes[0].variable == "square"


def test_the_printer():
    graph = graph_of(lambda x, s: {"y": where(x < s, x, 0.5), "s": x}, s=2)
    assert [line.partition("#")[0].strip() for line in printed(graph).splitlines()] == [
        "%0: number = input(x)",
        "%1: number = state(s, initial=2.0)",
        "%2: condition = less(%0, %1)",
        "%3: number = constant(0.5)",
        "%4: number = where(%2, %0, %3)",
        "output y = %4",
        "next s = %0",
    ]


def test_each_pass_does_its_own_job_and_leaves_its_input_alone():
    written = graph_of(lambda x, y: (x * y + y * x) * 4 + 0)
    text, rounded = printed(written), passes.round_constants(written, FMT)
    shared = passes.share_subexpressions(rounded)
    assert operations(rounded) == ["mul", "mul", "add", "mul", "add"]
    assert operations(shared) == ["mul", "add", "mul", "add"]
    assert operations(passes.fold(shared, FMT)) == ["mul", "add", "scale"]
    assert printed(written) == text


make = Builder().make
X, FLAG, KEPT = make(Input("x", Type.NUMBER)), make(Input("c", Type.CONDITION)), make(State("s", True))


@pytest.mark.parametrize(
    ("output", "updates", "fault"),
    [
        (make(ops.ADD, X, FLAG), {}, "wrong number or type"),
        (make(ops.NEG, X, X), {}, "wrong number or type"),
        (Node(ops.NEG, (X,), 0), {}, "comes before an operand"),
        (make(ops.ADD, X, make(X.op)), {}, "read by two nodes"),
        (KEPT, {}, "no next value"),
        (KEPT, {"s": X}, "no next value of its type"),
        (make(Constant(Fraction(1))), {}, "not a constant of log12"),
        (make(Constant(FMT.const(1))), {}, "not a constant of log12"),
        (make(Scale(Fraction(3)), X), {}, "no power of two"),
        (make(ops.FMA, X, X, X), {}, "no operator in log12"),
    ],
)
def test_the_verifier_refuses(output, updates, fault):
    with pytest.raises(RuntimeError, match=fault):
        verified(Graph({"y": output}, updates), LogTakum(12))


def test_the_verifier_accepts():
    graph = Graph({"y": make(ops.WHERE, KEPT, X, make(Constant(FMT.nar)))}, {"s": FLAG})
    assert verified(graph, FMT) is graph


def test_each_type_name_has_one_meaning_in_the_compiler():
    names = Counter()
    for file in (ROOT / "amaranth_takum/_compiler").rglob("*.py"):
        for statement in ast.parse(file.read_text()).body:
            target = statement.targets[0] if isinstance(statement, ast.Assign) else None
            name = statement.name if isinstance(statement, ast.ClassDef) else getattr(target, "id", "")
            if name.lstrip("_")[:1].isupper() and not name.isupper():
                names[name.lstrip("_")] += 1
    assert len(names) > 50 and [name for name, count in names.items() if count > 1] == []
