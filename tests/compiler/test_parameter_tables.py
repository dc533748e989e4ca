# amaranth: UnusedElaboratable=no
"""Tables that are run-time parameters, against NumPy's own subscripts."""

import numpy as np
import pytest
from amaranth.hdl import unsigned

from amaranth_takum import LinearTakum, export, formal, ieee, study
from amaranth_takum.arith import Formula
from amaranth_takum.fixed import SQ
from tests.compiler.tuning import retune, values
from tests.support import quick

FMT = LinearTakum(14)
TABLE = np.arange(2 * 66).reshape(66, 2) / 16


def summed(k, total, gain, table):
    """The second lookup is on the loop, and comes long after the item was taken."""
    total = table[np.floor(abs(total + gain * table[k, 1])) % 8, 0] if k < 66 else total
    return {"y": total, "z": table[k, 1], "total": total}


TIMINGS = [
    {"interval": 12, "channels": 3},
    {"stages": 4},
    {},
    {"interval": 60, "mhz": 100},
    {"mhz": 120, "channels": 2},
]


@pytest.mark.parametrize("timing", quick(TIMINGS, 0), ids=str)
def test_an_item_sees_one_whole_table(timing):
    tuned = {"gain": 8, "table": TABLE}
    unit = Formula(summed, FMT, state={"total": 0}, parameters=tuned, **timing)
    initial, checked = [FMT.const(x).as_bits() for x in (8, *TABLE.flat)], set()
    assert bool(unit._plan) == ("interval" in timing) and unit._program.has_parameter_tables
    runs = retune(unit, initial, 2500, item=lambda rng: FMT.const(rng.randrange(-66, 70)).as_bits())
    for items, seen, results in (run for run in runs if run[2]):
        indices, totals = values(FMT, items).astype(int), [FMT.const(0)] * unit.channels
        for k, words, result in zip(indices, seen, results, strict=False):
            gain, *entries = map(FMT.from_bits, words)
            table, total = np.reshape(np.array(entries, object), (66, 2)), totals.pop(0)
            z = table[k, 1] if k < 66 else FMT.nar
            totals.append(table[int(float(abs(total + gain * z))) % 8, 0] if k < 66 else total)
            assert result == totals[-1].as_bits() | z.as_bits() << FMT.width
            checked.add(tuple(words))
        tables = values(FMT, seen)
        with np.errstate(invalid="ignore"):
            found = unit.run(k=indices, gain=tables[:, 0], table=tables[:, 1:].reshape(-1, 66, 2))
        packed = found["y"].as_bits().astype(int) | found["z"].as_bits().astype(int) << FMT.width
        assert packed.tolist()[: len(results)] == results
    assert len(checked) > 2


def test_interp_and_other_formats():
    grid, curve = np.arange(129) / 16, np.cos(np.arange(129) / 16)

    def shape(x, curve):
        return np.interp(x, grid, curve)

    options = {"parameters": {"curve": curve}, "ports": {"curve": ieee.binary32}}
    unit, x = Formula(shape, LinearTakum(24), **options), np.linspace(-1, 9, 50)
    assert unit._program.roundings < 12
    for table in (curve, grid**2):
        assert np.allclose(unit.run(x=x, curve=table).astype(float), np.interp(x, grid, table), 1e-4, 1e-4)
    scores = study.compare(
        shape, {"x": x}, [LinearTakum(24), ieee.binary32, SQ(8, 16)], parameters={"curve": curve}
    )
    assert all(0 < score.max_error < 1e-3 for score in scores.values())


def test_what_is_refused():
    options = {"parameters": {"table": np.zeros(65)}, "ports": {"k": unsigned(7)}}
    for function in (lambda k, table: (2 * table)[k], lambda k, table: table[::-1][k]):
        with pytest.raises(TypeError, match="at most 64 elements, not 65"):
            Formula(function, FMT, **options)


@pytest.mark.long
@pytest.mark.parametrize("timing", [{"stages": 8}, {"interval": 40}], ids=str)
def test_the_longest_table(timing, tmp_path):
    def pair(k, j, table):
        return table[k] + table[j]

    fmt, table = LinearTakum(32), np.arange(65_536.0)
    ports = {"k": unsigned(16), "j": unsigned(16), "table": ieee.binary32}
    unit = Formula(pair, fmt, parameters={"table": table}, ports=ports, **timing)
    assert bool(unit._plan) == ("interval" in timing)
    k, j = np.random.default_rng(0).integers(65_536, size=(2, 500))
    assert unit.run(k=k, j=j).astype(float).tolist() == (k + j).tolist()
    assert unit.run(k=k, j=j, table=-table).astype(float).tolist() == (-k - j).tolist()
    writes = unit.writes(table=-table)
    assert [x["word"] for x in writes[1:]] == (-table[1:]).astype(np.float32).view(np.uint32).tolist()
    assert (writes[-1]["address"], writes[-1]["last"]) == (65_535, 1)
    export.write(unit, tmp_path / "pair.v")
    formal.prove_file(tmp_path / "pair.v", unit)
