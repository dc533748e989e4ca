# amaranth: UnusedElaboratable=no
import struct

import numpy as np
import pytest
from amaranth.hdl import Value, signed, unsigned
from amaranth.lib import data

from amaranth_takum import LinearTakum, LogTakum, ieee, study
from amaranth_takum.arith import Formula
from amaranth_takum.fixed import SQ
from amaranth_takum.model import ops
from tests.compiler.tuning import LEAKY, Pid, leaky, retune, values
from tests.simulation import simulate
from tests.support import in_the_sweep

FMT = LinearTakum(10)


@pytest.mark.parametrize(
    "timing",
    [
        *in_the_sweep({}),
        {"stages": 5, "channels": 3},
        {"interval": 12, "channels": 2},
        {"interval": 40, "device": "ice40-hx", "spare": 4},
        *in_the_sweep({"stages": 1}),
        *in_the_sweep({"mhz": 150}),
        *in_the_sweep({"interval": 4, "channels": 8}),
        *in_the_sweep({"interval": 6, "channels": 8, "mhz": 100, "spare": 36}),
    ],
    ids=str,
)
def test_an_item_sees_just_the_groups_that_ended_before_it(timing):
    timing = dict(timing)
    taps = [0.5, -0.75, 3.0, *[2.0] * timing.pop("spare", 0)]
    unit = Formula(leaky, FMT, state={"level": 0.25}, parameters={"gain": 1.5, "taps": taps}, **timing)
    assert bool(unit._plan) == ("interval" in timing)
    runs, checked = retune(unit, [FMT.const(x).as_bits() for x in (1.5, *taps)], 1200), set()
    for items, seen, results in runs:
        levels = [FMT.const(0.25)] * unit.channels
        assert len(items) - unit.latency - 3 <= len(results) <= len(items)
        for x, words, result in zip(items, seen, results, strict=False):
            gain, *rest = map(FMT.from_bits, words)
            wanted = leaky(FMT.from_bits(x), levels.pop(0), gain, rest)
            levels.append(wanted["level"])
            assert result == wanted["y"].as_bits()
            checked.add(tuple(words))
        if results:
            tuned = values(FMT, seen)
            found = unit.run(x=values(FMT, items), gain=tuned[:, 0], taps=tuned[:, 1:])
            assert found["y"].as_bits().tolist()[: len(results)] == results
    assert len(runs) > 1 and len(checked) > 10


@pytest.mark.parametrize("timing", [{"stages": 2}, {"interval": 20}], ids=str)
def test_items_flow_while_a_group_is_open_and_wait_only_for_the_commit(timing):
    unit = Formula(leaky, FMT, **LEAKY, **timing)

    async def bench(ctx):
        async def send(stream, payload):
            ctx.set(stream.payload, payload)
            ctx.set(stream.valid, 1)
            for cycles in range(100):
                if (await ctx.tick().sample(stream.ready))[-1]:
                    ctx.set(stream.valid, 0)
                    return cycles
            raise AssertionError("it hangs")

        async def result():
            (word,) = await ctx.tick().sample(Value.cast(unit.o.payload)).until(unit.o.valid)
            return float(FMT.from_bits(word))

        ctx.set(unit.o.ready, 1)
        *first, last = unit.writes(gain=2, taps=[0, 0, 0])
        assert await send(unit.p, first[0]) == (2 * 4 + 2 if unit._plan else 0)
        for write in first[1:]:
            await send(unit.p, write)
        await send(unit.i, {"x": 0.25})
        assert await result() == 2.75
        await ctx.tick().repeat(20)
        await send(unit.p, last)
        assert await send(unit.i, {"x": 3}) == (4 + 1 if unit._plan else 1)
        assert await result() == 6

    simulate(unit, bench, clock=True)


class Stage:
    def __init__(self):
        self.taps, self.bypass = [1.0, 2.0], False


class Chain:
    def __init__(self):
        self.stages, self._gain, self.previous = [Stage(), Stage()], 1.0, 0.0

    def __call__(self, x):
        a, b, c = self.stages[1].taps + [self.stages[0].taps[1]]  # noqa: RUF005
        y = x if self.stages[1].bypass else a * x + b * self.previous + c
        self.previous = x
        return self._gain * y


def test_attributes_are_parameters_and_the_object_stays_as_it_was():
    chain = Chain()
    tuned = {"stages.1.taps": [3, 4], "_gain": 0.5, "stages.1.bypass": False}
    unit = Formula(chain, LinearTakum(16), parameters=tuned)
    assert list(unit.i.payload.shape().members) == ["x"]
    assert unit.run(x=[1, 2]).astype(float).tolist() == [2.5, 6]
    found = unit.run(x=[1, 2, 3], _gain=[1, 2, 4], **{"stages.1.bypass": [False, False, True]})
    assert found.astype(float).tolist() == [5, 24, 12]
    assert (chain._gain, chain.stages[1].taps, chain.previous) == (1, [1, 2], 0)
    assert unit.writes(**{"stages.1.bypass": True}) == [{"address": 3, "word": 1, "last": 1}]


def test_a_key_leads_through_a_dataclass_a_named_tuple_and_a_dict():
    unit = Formula(Pid(), LinearTakum(16), parameters={"gains.kp": 1, "limits.high": 2, "options.bias": 0})
    found = unit.run(error=[1, 1, 1], **{"limits.high": [1, 8, 8], "options.bias": [0, 0, 0.5]})
    assert found.astype(float).tolist() == [1, 2, 3]


@pytest.mark.parametrize("timing", [{"stages": 1}, {"interval": 30}], ids=str)
def test_ports_give_parameters_other_formats(timing):
    def mix(x, turn, offset, negate):
        y = (x * turn[0] * turn[1]).imag + offset
        return -y if negate else y

    fmt, tuned = LinearTakum(16), {"turn": [1, 1j], "offset": -3, "negate": False}
    unit = Formula(mix, fmt, ports={"turn": ieee.binary32, "offset": signed(5)}, parameters=tuned, **timing)
    writes = unit.writes(negate=True, offset=-7, turn=[2 + 0.1j, 1])
    floats = struct.unpack("4I", struct.pack("4f", 2, 0.1, 1, 0))
    assert [(x["address"], x["word"]) for x in writes] == [(5, 1), (4, 25), *enumerate(floats)]
    assert [x["last"] for x in writes] == [0] * 5 + [1]

    async def bench(ctx):
        ctx.set(unit.i.payload, {"x": 2})
        for group, wanted in (([], -1), (writes, 7 - 2 * fmt.const(0.1))):
            for stream, payload in (*((unit.p, x) for x in group), (unit.i, {"x": 2})):
                ctx.set(stream.payload, payload)
                ctx.set(stream.valid, 1)
                await ctx.tick().until(stream.ready)
                ctx.set(stream.valid, 0)
            ctx.set(unit.o.ready, 1)
            assert await ctx.tick().sample(unit.o.payload).until(unit.o.valid) == (wanted,)

    simulate(unit, bench, clock=True)


def test_parameters_keep_to_one_port_as_constants_do():
    unit = Formula(leaky, FMT, **LEAKY, interval=40)
    products = [task for task in unit._plan.slots if task.op is ops.MUL]
    assert [task.operands[1].source.name for task in products] == ["taps_0", "gain", "taps_2"]


@pytest.mark.parametrize(
    ("port", "value", "word"),
    [
        (unsigned(10), 1001, 1001),
        (ieee.binary32, 0.1, 0x3DCCCCCD),
        (LinearTakum(16), 1 + 2**-11, 0x4001),
        (SQ(4, 12), -1 - 2**-12, 0xEFFF),
    ],
    ids=str,
)
def test_a_value_at_reset_is_rounded_as_a_written_one(port, value, word):
    """The formula's own format is too short for these."""
    unit = Formula(lambda x, g: x * g, FMT, parameters={"g": value}, ports={"g": port})
    assert unit._program.reset_words == [word] == [unit.writes(g=value)[0]["word"]]


@pytest.mark.parametrize("ports", [{}, {"limit": ieee.binary16}], ids=str)
def test_an_infinite_limit(ports):
    unit = Formula(lambda x, limit: min(x, limit), FMT, parameters={"limit": np.inf}, ports=ports)
    assert unit.run(x=[-4, 4096]).astype(float).tolist() == [-4, 4096]
    assert unit.run(x=1, limit=np.inf)[0].is_nar


def test_a_lone_result_has_a_port_unless_an_input_takes_its_name():
    unit = Formula(lambda x: x * np.array([1, 3]), FMT, ports={"result": signed(4)})
    assert unit.run(x=[-2, 4]).tolist() == [[-2, -6], [4, 7]]
    unit = Formula(lambda result: result / 2, FMT, ports={"result": signed(4)})
    assert unit.run(result=[3, 100]).astype(float).tolist() == [1.5, 3.5]


def test_a_tag_and_a_logarithmic_format():
    unit = Formula(lambda x, gain=1: x * gain, LogTakum(12), parameters={"gain": 1}, tag=3, stages=1)
    found = unit.run(x=[1, -1], gain=[-1, 0], tag=[5, 6])
    assert (found["result"].astype(float).tolist(), found["tag"].tolist()) == ([-1, 0], [5, 6])
    assert "parameters" in unit.report()
    assert not hasattr(Formula(lambda x: x, FMT), "p")


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (leaky, {"parameters": {"gian": 1}}, "'gian', which is no argument; the arguments are: x, level"),
        (Chain(), {"parameters": {"stages.2.taps": 1}}, "neither an argument nor an attribute"),
        (Pid(), {"parameters": {"gains.kq": 1}}, r"self.gains has \['kp', 'ki'\]"),
        (Pid(), {"parameters": {"gains": Pid().gains}}, "give each member of Gains.* a key with a dot"),
        (Pid(), {"parameters": {"gains.kp": 1}, "ports": {"gains_kp": FMT}}, "are: error, gains.kp, result"),
        (Chain(), {"parameters": {"previous": 1}}, "self.previous is written by the function"),
        (Chain(), {"parameters": {"stages.0.taps": [1, 2], "stages.0.taps.1": 1}}, "is a parameter too"),
        (leaky, {"parameters": {"level": 1}, "state": {"level": 1}}, "both state and a parameter"),
        (leaky, {"parameters": [1]}, "parameters must be a dict"),
        (leaky, {"parameters": {"gain": None}}, "The parameter 'gain'"),
        (leaky, {"parameters": {"gain": 1}, "ports": {"gain": data.ArrayLayout(FMT, 2)}}, "Its port has 2"),
        (leaky, {"parameters": {"gain": 1}, "ports": {"gain": data.StructLayout({"a": 2})}}, "Its port must"),
        (lambda v, v_0: v_0, {"parameters": {"v": [1, 2]}}, "'v_0' is also that of an element"),
    ],
)
def test_what_is_refused(function, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Formula(function, LinearTakum(16), **options)


def test_the_limit_on_values():
    with pytest.raises(ValueError, match="at most 65536 values, not 65538"):
        Formula(lambda x, v, w: x, FMT, parameters={"v": np.zeros(32768, complex), "w": [1, 2]})
    with pytest.raises(ValueError, match=r"The parameter 'v'.* 1 to 65536 elements, not 65537"):
        Formula(lambda x, v: x, FMT, parameters={"v": np.zeros(65537)})


def test_writes_checks_its_arguments():
    unit = Formula(leaky, FMT, **LEAKY)
    with pytest.raises(TypeError, match="'x', which is no parameter; the parameters are: gain, taps"):
        unit.writes(x=1)
    with pytest.raises(ValueError, match=r"The parameter 'taps'.* shape \(3,\), not \(2,\)"):
        unit.writes(taps=[1, 2])
    assert unit.writes() == []


def test_compare_takes_parameters_and_data_for_them():
    def errors(**data):
        found = study.compare(Chain(), {"x": [1, 3], **data}, [LinearTakum(8)], parameters={"_gain": 1 / 3})
        return found[LinearTakum(8)].max_error

    assert errors() > 0 == errors(_gain=[2, 0.5]) == errors(_gain=0.5)
