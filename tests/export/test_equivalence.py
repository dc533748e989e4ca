"""The Verilog that we write, against Amaranth's RTLIL, for every input and state."""

import re

import pytest

from amaranth_takum.export import Design, export
from amaranth_takum.toolchain import packaged_tool, run_checked

SCRIPT = (
    "read_rtlil gold.il; read_verilog ours.v; proc; opt_clean; equiv_make gold ours both; "
    "hierarchy -top both; opt_expr; opt_merge; equiv_simple -short; equiv_status -assert"
)


def check(design, folder, tamper=lambda text: text):
    (folder / "gold.il").write_text(export(design, "gold", rtlil=True))
    (folder / "ours.v").write_text(tamper(export(design, "ours")))
    run_checked([packaged_tool("yosys"), "-q", "-p", SCRIPT], folder)


@pytest.mark.parametrize(
    "design",
    [
        Design("adder", ("linear16",), {"stages": 20, "tag_width": 2}),
        *(
            pytest.param(Design.parse(unit, formats, options), marks=pytest.mark.long)
            for (unit, *formats), options in [
                (("adder", "linear32"), {}),
                (("multiplier", "linear32"), {"stages": 4}),
                (("multiplier", "log32"), {}),
                (("fma", "linear16"), {"stages": 7}),
                (("divider", "linear16"), {"stages": 2, "iterative": True}),
                (("sqrt", "linear16"), {"stages": 6}),
                (("converter", "linear32", "binary32"), {"stages": 3}),
                (("converter", "int32", "linear16"), {}),
                (("encoder", "linear64"), {}),
                (("decoder", "log64"), {}),
            ]
        ),
    ],
    ids=lambda design: design.name,
)
def test_the_verilog_equals_the_rtlil(design, tmp_path):
    check(design, tmp_path)


def test_a_wrong_operator_is_found(tmp_path):
    def tamper(text):
        return re.sub(r"(assign gap_s\d = [^;]*) - ", r"\1 + ", text)

    with pytest.raises(RuntimeError, match="unproven"):
        check(Design("adder", ("linear8",), {"stages": 2}), tmp_path, tamper)
