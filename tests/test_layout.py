"""Imports run one way, never in a circle, and a folder uses only the face of another."""

import ast
import graphlib
import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

PACKAGE = "amaranth_takum"
# From the top. Each may import only from the rows below its own.
LAYERS = [
    ["__main__"],
    ["_cli"],
    ["formal"],
    ["export"],
    ["__init__", "soc", "study"],
    ["arith", "toolchain"],
    ["_compiler.report"],
    ["_compiler.evaluate.arrays"],
    ["_compiler.evaluate", "_compiler.pipelined", "_compiler.shared"],
    ["_compiler.frontend", "_compiler.parameters"],
    ["_compiler.program", "_compiler.datapath"],
    ["_compiler.passes", "_compiler.nar", "_compiler.ports"],
    ["_compiler.ir"],
    ["_compiler", "_verilog"],
    ["_cores"],
    ["codec"],
    ["_pipeline"],
    ["_numpy"],
    ["_formats", "fixed", "ieee"],
    ["model"],
    ["_support"],
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
# Users meet only instances of these classes, so the names are private though they are on a face.
PRIVATE_ON_A_FACE = {"_IEEEFormat", "_FixedFormat"}
# The manual gives figures for two of the examples, as they are.
MEASURE_EXAMPLES = {"benchmarks/parameter_figures.py"}
# `fmt.array` imports the arrays when it is called. Only these two files may import upward.
LAZY_IMPORTERS = {"amaranth_takum/_formats/array_loader.py", "amaranth_takum/_formats/array_type.pyi"}


def imports(path, text):
    """Each import as the parts of its module's name, and the name taken from that module."""
    package = ".".join(path.parent.parts)
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from ((alias.name.split("."), "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package).split(".")
            for alias in node.names:
                is_folder = module[0] == PACKAGE and ".".join([*module[1:], alias.name]) in DEPTH
                yield ([*module, alias.name], "") if is_folder else (module, alias.name)


def layer_of(parts):
    """The most specific layer that holds a module, given its path within the package."""
    names = (".".join(parts[:length]) for length in range(len(parts), 0, -1))
    return next((name for name in names if name in DEPTH), "__init__")


def faults(path, text):
    top, home = path.parts[0], layer_of(path.with_suffix("").parts[1:])
    for (root, *inside), name in imports(path, text):
        if root == "examples" and path.as_posix() in MEASURE_EXAMPLES:
            continue
        if root in ("examples", "tests") or (root in ("benchmarks", "platforms") and top == PACKAGE):
            yield f"{path} imports {root}"
        if root == "amaranth" and (top, home) == (PACKAGE, "model"):
            yield f"{path} imports Amaranth"
        target = layer_of(inside)
        if root != PACKAGE or (top, home) == (PACKAGE, target):
            continue
        if top == PACKAGE and DEPTH[target] <= DEPTH[home]:
            yield f"{path} imports {target}, which is not below it"
        # The modules of _support have nothing to do with each other, so each is its own face.
        face = inside[:2] if target == "_support" else target.split(".")
        is_module = ROOT.joinpath(PACKAGE, *face, f"{name}.py").exists() and not is_on_face(face, name)
        if len(inside) > len(face) or is_module or (name.startswith("_") and name not in PRIVATE_ON_A_FACE):
            yield f"{path} reaches behind the face of {target}"


def is_on_face(folder, name):
    face = ROOT.joinpath(PACKAGE, *folder, "__init__.py")
    return any(taken == name for _, taken in imports(face.relative_to(ROOT), face.read_text()))


def sources():
    folders = (PACKAGE, "benchmarks", "platforms", "examples")
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.py")]
    assert len(files) > 100
    return {file.relative_to(ROOT): file.read_text() for file in files}


def circle(texts):
    """Some files that import each other, if any do. Imports in functions and for type checkers count."""
    files = {path.with_suffix("").parts: path for path in texts}
    files |= {parts[:-1]: path for parts, path in files.items() if parts[-1] == "__init__"}
    graph = {}
    for path, text in texts.items():
        taken = (files.get((*module, name), files.get(tuple(module))) for module, name in imports(path, text))
        graph[path] = set(filter(None, taken))
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return [path.as_posix() for path in reversed(error.args[1])]
    return []


def test_the_imports_keep_the_layout():
    assert [fault for path, text in sources().items() for fault in faults(path, text)] == []


def test_no_files_import_each_other():
    assert circle(sources()) == []


@pytest.mark.parametrize(
    "line", ["from .a import A", "from . import a", "def f():\n    import p.a", "if T:\n    from . import A"]
)
def test_a_circle_is_found(line):
    texts = {Path("p/__init__.py"): "from .a import A", Path("p/a.py"): "from .b import B"}
    assert circle(texts | {Path("p/b.py"): "B = 1"}) == []
    assert {"p/a.py", "p/b.py"} <= set(circle(texts | {Path("p/b.py"): line}))


def test_only_the_loader_imports_the_arrays():
    files = [file for file in (ROOT / PACKAGE / "_formats").iterdir() if file.is_file()]
    naming = {file.relative_to(ROOT).as_posix() for file in files if "._numpy" in file.read_text()}
    assert naming == LAZY_IMPORTERS


@pytest.mark.parametrize(
    ("path", "line", "fault"),
    [
        ("amaranth_takum/codec/x.py", "from ..arith import Adder", "not below it"),
        ("amaranth_takum/codec/x.py", "def f():\n    from .. import _cores", "not below it"),
        ("amaranth_takum/arith/x.py", "from .. import LinearTakum", "not below it"),
        ("amaranth_takum/soc/x.py", "from ..arith._operators import Adder", "behind the face"),
        ("amaranth_takum/soc/x.py", "from .._cores import shifters", "behind the face"),
        ("benchmarks/x.py", "import amaranth_takum._cli.parser", "behind the face"),
        ("platforms/x.py", "from examples.soc import System", "imports examples"),
        ("amaranth_takum/model/x.py", "from amaranth.hdl import Const", "imports Amaranth"),
    ],
)
def test_a_wrong_import_is_found(path, line, fault):
    (found,) = faults(ROOT.joinpath(path).relative_to(ROOT), line)
    assert fault in found


def test_importing_the_units_does_not_load_numpy():
    script = "import sys, amaranth_takum.arith; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
