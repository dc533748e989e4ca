"""Exported Verilog as gates, for sweeps that run hundreds of cases in each step."""

import json

from amaranth_takum.toolchain import Flow, packaged_tool


def synthesise(folder, verilog, top):
    (folder / "dut.v").write_text(verilog, encoding="utf-8")
    Flow(folder, top, packaged_tool).yosys(
        f"read_verilog -sv dut.v; synth -flatten -noabc -top {top}; dffunmap; "
        "delete t:$scopeinfo; write_json gates.json"
    )
    return json.loads((folder / "gates.json").read_bytes())["modules"][top]


def in_order(module, known):
    """The gates behind `o_payload`, each just after those that it reads, which keeps few values alive.

    Each is its net, its type and the nets of its inputs. This fails on a loop, an undefined bit or any input
    that is not `known`.
    """
    drivers = {
        cell["connections"]["Q" if "DFF" in cell["type"] else "Y"][0]: cell
        for cell in module["cells"].values()
    }
    done, gates = set(known), []

    def visit(net):
        if net not in done:
            cell = drivers.pop(net)
            pins = {pin: nets[0] for pin, nets in cell["connections"].items() if pin not in "QYC"}
            for source in pins.values():
                visit(source)
            done.add(net)
            gates.append((net, cell["type"], pins))

    for net in module["ports"]["o_payload"]["bits"]:
        visit(net)
    return gates
