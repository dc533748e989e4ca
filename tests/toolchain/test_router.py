"""A router that makes no progress. A stand-in for nextpnr replays logs, and then hangs or ends."""

import json
import sys

import pytest

from amaranth_takum.toolchain import Flow, place_and_route
from platforms import build
from tests.support import ROOT

# From nextpnr-ice40 0.11, on a linear12 square that had cells with one net on two inputs.
STUCK = (ROOT / "tests/toolchain/stuck_router.txt").read_text()
STAND_IN = """#!{python} -IS
import json, pathlib, sys, time

options = dict(zip(sys.argv, sys.argv[1:]))
seed = options.get("--seed", "default")
log, hangs = json.loads(pathlib.Path(__file__ + ".json").read_text()).get(seed, ("", False))
with open(__file__ + ".seeds", "a") as seeds:
    print(seed, file=seeds)
if "--quiet" in sys.argv:
    pathlib.Path(options["--log"]).write_text(log)
else:
    print(log, file=sys.stderr, flush=True)
time.sleep(600 * hangs)
clock = {{"achieved": 1000 / int(options.get("--seed", 1))}}
report = {{"fmax": {{"clk": clock}}, "utilization": {{"LUT4": {{"used": 7}}}}}}
pathlib.Path(options.get("--report", "report.json")).write_text(json.dumps(report))
"""


def stand_in(folder, logs, hangs=True):
    """With a seed that has no log, it reaches a period of as many nanoseconds as the seed."""
    path = folder / "nextpnr"
    path.write_text(STAND_IN.format(python=sys.executable))
    path.chmod(0o755)
    (folder / "nextpnr.json").write_text(json.dumps({seed: (log, hangs) for seed, log in logs.items()}))
    return str(path)


def seeds_tried(folder):
    return (folder / "nextpnr.seeds").read_text().split()


def first_router(rows):
    """Each row has the arcs that were routed with no rip-up in its thousand, and those that remain."""
    lines, total = ["Info: Routing 9000 arcs."], 0
    for thousands, (clean, remaining) in enumerate(rows, 1):
        total += clean
        counts = f"{1000 * thousands:10} | {1000 * thousands - total:8} {total:10}"
        lines.append(f"Info: {counts} | {1000 - clean:4} {clean:5} | {remaining:9}|       0.50       9.00|")
    return "\n".join(lines) + "\n"


def second_router(rows):
    return "Info: Running main router loop...\n" + "".join(
        f"Info:     iter={at} wires=4000 overused={overuse} overuse={overuse} archfail={refused}\n"
        for at, (overuse, refused) in enumerate(rows, 1)
    )


LOGS = {
    "a real one": (STUCK, True),
    "to and fro": (first_router([(3, 5), (2, 7)] * 510), True),
    "the second router": (second_router([(2, "NA"), (3, "NA")] * 1010), True),
    "refused by the device": (second_router([(0, 1)] * 2010), True),
    "slow": (first_router((1, 30 - at // 100) for at in range(3000)), False),
    "ground lost and won": (first_router([(900, 50), *[(20, 700)] * 900, (700, 0)]), False),
    "out of its circles": (first_router([*[(0, 9)] * 40, (1, 9), *[(0, 9)] * 40, (9, 0)]), False),
    "the second, slow": (second_router((5 - at // 1000, "NA") for at in range(5000)), False),
    "one after the other": (
        second_router([(0, 0)]) + first_router((1, 2000 - at) for at in range(1500)),
        False,
    ),
}


@pytest.mark.parametrize("name", LOGS)
def test_the_verdict_is_the_logs_even_if_the_router_has_ended(name, tmp_path, capsys):
    log, is_stuck = LOGS[name]
    nextpnr = stand_in(tmp_path, {"1": log}, hangs=False)
    assert place_and_route(lambda seeding: [nextpnr, *seeding], tmp_path / "log", 1).returncode == 0
    assert seeds_tried(tmp_path) == ["1", "101"][: 1 + is_stuck]
    assert ("no progress" in capsys.readouterr().err) == is_stuck


def period(folder, logs, seeds):
    """In the flow of `measure` and the benchmarks, with no synthesis."""
    ports = {name: {"direction": name + "put", "bits": [2]} for name in ("in", "out")}
    (folder / "top.json").write_text(json.dumps({"modules": {"unit": {"ports": ports}}}))
    tools = {"yosys": "true", "nextpnr-ice40": stand_in(folder, logs)}
    return Flow(folder, "unit", tools.get).period("ice40-hx", seeds)


def test_measuring_takes_another_seed(tmp_path, capsys):
    assert period(tmp_path, {"2": STUCK, "102": STUCK}, seeds=3) == 3  # the median of 1, 202 and 3
    assert seeds_tried(tmp_path) == ["1", "2", "102", "202", "3"]
    assert capsys.readouterr().err.splitlines() == [
        "nextpnr's router made no progress in 50,000 iterations with seed 2; trying seed 102",
        "nextpnr's router made no progress in 50,000 iterations with seed 102; trying seed 202",
    ]


def test_measuring_gives_up(tmp_path):
    with pytest.raises(RuntimeError, match="no progress with any of 5 seeds; try other stages"):
        period(tmp_path, dict.fromkeys(range(1, 1000, 100), STUCK), seeds=1)


def test_a_board_build_takes_another_seed(tmp_path, capsys, environment):
    from amaranth_boards.icebreaker import ICEBreakerPlatform
    from amaranth_boards.test.blinky import Blinky

    environment.update(YOSYS="true", ICEPACK=str(tmp_path / "icepack"))
    (tmp_path / "icepack").write_text("#!/bin/sh\ntouch top.bin\n")
    (tmp_path / "icepack").chmod(0o755)
    environment["NEXTPNR_ICE40"] = stand_in(tmp_path, {"default": STUCK})
    platform = ICEBreakerPlatform()
    with pytest.raises(RuntimeError, match=r"10\.0 MHz of 12 MHz"):  # as seed 100 has it
        build.build(platform, Blinky(), tmp_path / "out")
    assert "with its default seed; trying seed 100" in capsys.readouterr().err

    stand_in(tmp_path, dict.fromkeys(["default", 100, 200, 300, 400], STUCK))
    with pytest.raises(RuntimeError, match=r"no progress with any of 5 seeds.*logs are in"):
        build.build(ICEBreakerPlatform(), Blinky(), tmp_path / "out")


def test_the_litex_build_takes_another_seed(tmp_path, environment):
    from platforms import litex_soc

    environment["NEXTPNR_ECP5"] = stand_in(tmp_path, {"default": STUCK})
    litex_soc._route_ulx3s(tmp_path)
    assert seeds_tried(tmp_path) == ["default", "100"]


@pytest.mark.parametrize(("good_seed", "status"), [("200", 0), ("none", 1)])
def test_a_missed_hold_time_gets_another_seed(good_seed, status, tmp_path, capsys):
    script = f'[ "$2" = {good_seed} ] || {{ echo "ERROR: Hold/min time violation for clock"; exit 1; }}'
    done = place_and_route(lambda seeding: ["sh", "-c", script, "nextpnr", *seeding], tmp_path / "log")
    assert done.returncode == status
    assert "missed a hold time with seed 100; trying seed 200" in capsys.readouterr().err
