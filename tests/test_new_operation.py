"""A new operation takes the three changes that docs/architecture.md shows, and no other."""

import random
import re
import shutil
import subprocess
import sys
import textwrap

import pytest

from amaranth_takum import LinearTakum
from amaranth_takum.export._stimuli import EDGE_CASES, near_ties
from amaranth_takum.model import OPERATIONS, operation_of
from tests.support import ROOT, needs

PAGE = (ROOT / "docs/architecture.md").read_text().partition("## Adding an operator")[2]
IN_PYTHON = """
import numpy as np
from amaranth_takum import LinearTakum
from amaranth_takum.arith import Formula

fmt = LinearTakum(12)
assert fmt.const(-3).square() == 9 and fmt.array([1.5, -2]).square().tolist() == [2.25, 4]
assert np.square(fmt.array([5])).tolist() == [25]
assert Formula(lambda x: x.square() + 1, fmt, stages=2).latency == 2
"""


@pytest.fixture(scope="module")
def changed_copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copy")
    shutil.copytree(ROOT / "amaranth_takum", folder / "amaranth_takum")
    changes = re.findall(r"(?ms)^```py\n# (\S+)\n(.*?)^```", PAGE)
    assert len(changes) == 3
    for name, text in changes:
        if (path := folder / name).exists():
            text = path.read_text().replace("_TABLE = [\n", "_TABLE = [\n" + textwrap.indent(text, "    "))
        path.write_text(text)
    return folder


def test_in_python(changed_copy):
    subprocess.run([sys.executable, "-c", IN_PYTHON], cwd=changed_copy, check=True)


@needs("iverilog")
def test_on_the_command_line(changed_copy):
    (commands,) = re.findall(r"(?ms)^```sh\n(.*?)^```", PAGE)
    script = commands.replace("amaranth-takum", f"'{sys.executable}' -m amaranth_takum")
    script += "".join(f"iverilog {name}.v {name}_tb.v\nvvp a.out\n" for name in ("squarer", "length"))
    printed = subprocess.check_output(["sh", "-ec", script], cwd=changed_copy, text=True)
    assert printed.count("PASS") == 2 and re.search(r"squarer linear12 --stages 2 +proven", printed)


@pytest.mark.parametrize("operation", [x for x in OPERATIONS.values() if x.undo], ids=lambda x: x.name)
def test_testbenches_aim_at_ties(operation):
    """Each aims at the midpoint above its first operand, and misses by what rounding that operand costs."""
    fmt, longer, operator, rng = LinearTakum(24), LinearTakum(27)._model, operation.operator, random.Random(0)
    flags = {name: name in operation.flags for name in operator.flags}
    assert operation_of(operator, flags) is operation
    items = [
        {name: fmt.const(rng.uniform(1, 2)).as_bits() for name in operator.operands} | flags
        for _ in range(EDGE_CASES + 300)
    ]
    misses = [
        operation.exact(longer, *(new[name] << 3 for name in operator.operands)) - (8 * old["a"] + 4)
        for old, new in zip(items, near_ties(random.Random(1), operator, fmt._model, items), strict=True)
        if new != old
    ]
    assert len(misses) > 50 and max(map(abs, misses)) <= 32
