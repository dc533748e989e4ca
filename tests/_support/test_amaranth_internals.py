"""Amaranth's private API: only one folder uses it, and no release has moved it."""

import ast
import re
from importlib.metadata import version

import pytest
from amaranth.hdl import Assert, Format, Fragment, Module, Signal
from amaranth.lib import data, memory

from amaranth_takum._support import amaranth_internals as _internals
from tests.support import ROOT

PACKAGE = ROOT / "amaranth_takum"
OUTSIDE = {
    path: path.read_text() for path in PACKAGE.rglob("*.py") if path.parent.name != "amaranth_internals"
}
OF_PYTHON = {"_asdict", "_fields", "_getframe", "_mpf_", "_option_string_actions", "_replace"}


def design():
    m, pair, copy = Module(), Signal(data.StructLayout({"a": 2, "b": data.ArrayLayout(1, 1)})), Signal(2)
    m.submodules.rows = rows = memory.Memory(shape=2, depth=2, init=[1, 2])
    write = rows.write_port()
    m.d.comb += [rows.read_port(transparent_for=[write]).addr.eq(pair.b[0])]
    m.d.comb += Assert(copy != 3, Format("got {}", copy))
    m.d.sync += copy.eq(pair.a)
    return Fragment.get(m, None), pair, copy


def classes():
    pattern = re.compile(r"\b(ast|ir|nir|xfrm)\.([A-Z]\w+)")
    users = (text for text in OUTSIDE.values() if re.search(r"_internals import .*\b(ast|n?ir|xfrm)\b", text))
    named = {found for text in users for found in pattern.findall(text)}
    assert len(named) > 15
    assert [name for name in named if not hasattr(getattr(_internals, name[0]), name[1])] == []


def memories():
    top, _, _ = design()
    (rows,) = filter(None, map(_internals.as_memory, _internals.fragments(top)))
    (read,), (write,) = rows.read_ports, rows.write_ports
    assert (rows.width, list(rows.rows), rows.attrs) == (2, [1, 2], {})
    assert (read.domain, read.transparent_for, write.granularity) == ("sync", (0,), 2)
    assert [len(each) for port in (read, write) for each in (port.addr, port.data, port.en)] == [1, 2, 1] * 2


def statements():
    top, pair, copy = design()
    (load,), (_, check) = top.statements["sync"], top.statements["comb"]
    assert [*map(id, _internals.assigned_by(load))] == [id(copy)]
    assert [*map(id, _internals.read_by(load.rhs))] == [id(pair.as_value())]
    assert _internals.message_text(check.message) == "got {}"
    assert [_internals.kind_of(each) for each in (load, load.rhs, check)] == ["Assign", "Slice", "Property"]
    assert [name for name, _ in _internals.fields_of(pair.as_value())] == [".a", ".b", ".b[0]"]


def domains():
    top, _, _ = design()
    _internals.propagate_domains(top)
    assert [[*_internals.clocked_domains(part)] for part in _internals.fragments(top)] == [["sync"]] * 2


def netlists():
    top, pair, copy = design()
    netlist = _internals.netlist_of_copy(top, [("pair", pair.as_value(), None)])
    assert {"Top", "FlipFlop", "Memory", "SyncReadPort"} <= set(map(_internals.kind_of, netlist.cells))
    nets = set(netlist.signals[pair.as_value()])
    assert len(_internals.cone(netlist, netlist.signals[copy]) & nets) == 2
    assert not _internals.cone(netlist, netlist.signals[copy], through_state=False) & nets


@pytest.mark.parametrize("probe", [classes, memories, statements, domains, netlists])
def test_amaranth_has_not_moved_its_internals(probe):
    try:
        probe()
    except (AssertionError, AttributeError, TypeError, ValueError) as error:
        pytest.fail(
            f"Amaranth {version('amaranth')} has changed its private {probe.__name__}, so "
            f"amaranth_takum/_support/amaranth_internals has to follow: {error!r}"
        )


def trespasses(texts):
    """Private modules of Amaranth, and private members that nothing of ours defines."""
    nodes = [node for text in texts for node in ast.walk(ast.parse(text))]
    members = [node for node in nodes if isinstance(node, ast.Attribute)]
    stored = [node for node in nodes if isinstance(getattr(node, "ctx", None), ast.Store)]
    ours = {node.name for node in nodes if isinstance(node, ast.FunctionDef)} | OF_PYTHON
    ours |= {node.id for node in stored if isinstance(node, ast.Name)}
    ours |= {node.attr for node in stored if ast.unparse(node).startswith("self.") and hasattr(node, "attr")}
    modules = re.findall(r"amaranth(?:\.\w+)*(?:\.| import )_\w+", "\n".join(texts))
    return {*modules, *(node.attr for node in members if re.match("_[a-z]", node.attr))} - ours


def test_there_is_no_other_door():
    assert trespasses(OUTSIDE.values()) == set()


@pytest.mark.parametrize(
    "line",
    ["from amaranth.hdl._ir import Design", "from amaranth.hdl import _ir", "port._en = 1", "x._attrs"],
)
def test_another_door_is_found(line):
    assert len(trespasses([line])) == 1
