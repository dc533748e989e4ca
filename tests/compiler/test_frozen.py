"""A change of the compiler leaves results, timing and cost as they are, unless it means to alter them."""

import json

import pytest

from tests.compiler.frozen import DESIGNS, RECORD, behaviour, cells

FROZEN = json.loads(RECORD.read_text())


@pytest.mark.parametrize("name", DESIGNS)
def test_results_and_timing(name):
    assert behaviour(DESIGNS[name]()) | {"cells": FROZEN[name]["cells"]} == FROZEN[name]


@pytest.mark.long
@pytest.mark.parametrize("name", DESIGNS)
def test_cells(name):
    found, frozen = cells(DESIGNS[name]()), FROZEN[name]["cells"]
    # Synthesis maps the same logic to a few per cent more or fewer LUTs when its signals are renamed.
    assert found == frozen | {"luts": pytest.approx(frozen["luts"], rel=0.08)}
