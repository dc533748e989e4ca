"""`export.write` and `formal.prove_file`: from a Python object to a proven file."""

import re

import pytest
from amaranth.hdl import signed
from amaranth.lib import data

from amaranth_takum import Decoder, Encoder, LinearTakum, arith, export, formal, ieee, soc, tabulate
from amaranth_takum._cli import main
from amaranth_takum.fixed import SQ
from tests.compiler.frontend.programs import Pid
from tests.export.tools import icarus

FMT = LinearTakum(8)
SAMPLE = data.StructLayout({"on": 1, "v": data.ArrayLayout(SQ(1, 7), 2)})
UNITS = {
    "object": lambda: arith.Formula(Pid().step, FMT, interval=40),
    "structure": lambda: arith.Formula(
        lambda s: (s.v[0] if s.on else 1, s.v[1] > 0), FMT, ports={"s": SAMPLE}, stages=1, tag=3
    ),
    "adder": lambda: arith.Adder(FMT, mhz=100, tag=data.StructLayout({"a": 1, "b": signed(2)})),
    "converter": lambda: arith.Converter(ieee.binary16, FMT, stages=1),
    "table": lambda: arith.Function(tabulate(lambda x: x**3), FMT),
    "dot product": lambda: arith.DotProduct(FMT),
    "streamed decoder": lambda: arith.Pipelined(Decoder(FMT), stages=1),
}
PLAIN = {
    "decoder": lambda: Decoder(FMT),
    "encoder": lambda: Encoder(FMT, fraction_width=9),
    "peripheral": lambda: soc.Peripheral(FMT, operations=["add"]),
}


@pytest.mark.parametrize(
    ("build", "axi_stream"),
    [
        pytest.param(build, axi, id=name + ", AXI" * axi)
        for name, build in (UNITS | PLAIN).items()
        for axi in (False, True)
        if name in UNITS or not axi
    ],
)
def test_a_written_unit_passes_its_testbench(build, axi_stream, tmp_path):
    files = tmp_path / "unit.v", tmp_path / "bench.v"
    export.write(build(), files[0], name="ours", axi_stream=axi_stream, testbench=files[1])
    assert "PASS" in icarus([file.read_text() for file in files], "", tmp_path)


def test_the_module_is_that_of_generate(tmp_path):
    export.write(arith.Multiplier(FMT, stages=2), tmp_path / "a.v", name="m", axi_stream=True)
    main(f"generate multiplier linear8 --stages 2 --axi-stream --name m -o {tmp_path / 'b.v'}".split())
    ours, theirs = (re.sub("//.*\n", "", (tmp_path / name).read_text()) for name in ("a.v", "b.v"))
    assert ours == theirs


def test_the_header_tells_each_port(tmp_path):
    export.write(UNITS["structure"](), tmp_path / "a.v")
    text = (tmp_path / "a.v").read_text()
    assert re.search(r"i_s_on +a condition", text) and re.search(r"i_s_v_1 +a number in sq1.7", text)


@pytest.mark.parametrize(
    ("name", "axi_stream"),
    [pytest.param("object", False, marks=pytest.mark.long), ("structure", True), ("decoder", False)],
)
def test_a_file_is_proven(name, axi_stream, tmp_path):
    export.write(unit := (UNITS | PLAIN)[name](), tmp_path / "unit.v", axi_stream=axi_stream)
    formal.prove_file(tmp_path / "unit.v", unit)


def test_the_file_of_another_unit_is_not(tmp_path):
    export.write(arith.Formula(lambda x: x * 3, FMT), tmp_path / "unit.v")
    with pytest.raises(formal.ProofError, match="is not the circuit of its unit"):
        formal.prove_file(tmp_path / "unit.v", arith.Formula(lambda x: x * 5, FMT))


@pytest.mark.parametrize(
    ("unit", "path", "options", "error", "message"),
    [
        ("adder", "a.v", {}, TypeError, "must be a codec"),
        (PLAIN["decoder"], "a.vhd", {}, ValueError, "end it in .v"),
        (PLAIN["decoder"], "a.v", {"name": "a b"}, ValueError, "'a b'"),
        (PLAIN["decoder"], "a.v", {"axi_stream": True}, ValueError, "no streams"),
        (PLAIN["decoder"], "a.v", {"testbench": "a.v"}, ValueError, "cannot both"),
        (PLAIN["decoder"], "a.v", {"testbench": "missing/b.v"}, OSError, "Cannot write"),
    ],
)
def test_a_failure_leaves_no_file(unit, path, options, error, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(error, match=message):
        export.write(unit() if callable(unit) else unit, path, **options)
    assert not list(tmp_path.iterdir())
