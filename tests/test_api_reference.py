"""The API reference lists exactly the public names, and their docstrings are complete."""

import ast
import functools
import importlib
import inspect
import itertools
import re

import pytest
from amaranth.lib import wiring

from tests.support import ROOT

PACKAGE = "amaranth_takum"
MODULES = [
    PACKAGE,
    *(
        f"{PACKAGE}.{name}"
        for name in ("codec", "arith", "study", "ieee", "fixed", "soc", "export", "formal", "toolchain")
    ),
]
# The package exports these too, but the reference describes them once, with the codec.
REEXPORTED = {"Decoder", "Encoder"}


def public_names(module):
    names = set(importlib.import_module(module).__all__)
    return (names | {"TakumArray"}) - REEXPORTED if module == PACKAGE else names


@functools.cache
def reference():
    """For each module, its entries in the reference. An entry's value is "()" if it hides its signature."""
    _, *parts = re.split(r"(?m)^\.\. module:: (.*)$", (ROOT / "docs/api.md").read_text())
    return {
        module: dict(re.findall(r"(?m)^\.\. auto\w+:: (\w+)(.*)$", text))
        for module, text in zip(parts[::2], parts[1::2], strict=True)
    }


@functools.cache
def documented_assignments(owner):
    """The names in a class or a module whose assignment is followed by a docstring."""
    tree = ast.parse(inspect.getsource(owner))
    names = set()
    for first, second in itertools.pairwise((tree.body[0] if inspect.isclass(owner) else tree).body):
        match first, second:
            case ast.Assign(targets=[target]), ast.Expr(ast.Constant(str())):
                names |= {node.id for node in ast.walk(target) if isinstance(node, ast.Name)}
    return names


def faults_of(title, thing, *, has_signature=True):
    if not thing.__doc__:
        yield f"{title} has no docstring"
    elif callable(thing) and has_signature:
        function = thing.__init__ if inspect.isclass(thing) else thing
        parameters = inspect.signature(function).parameters if inspect.isfunction(function) else ()
        # A parameter heads an entry of the section "Parameters", or appears in code within the text.
        section = inspect.cleandoc(thing.__doc__).partition("Parameters\n---")[2].split("\n\n")[0]
        places = re.findall(r"(?m)^[\w*][^:\n]*", section) or re.findall(r"`.*?`", thing.__doc__)
        named = {"self", *re.findall(r"\w+", " ".join(places))}
        yield from (f"{title} does not describe {name}" for name in parameters if name not in named)


def faults_of_members(cls):
    seen = {"elaborate"}  # Only Amaranth calls it.
    for owner in (base for base in cls.__mro__ if base.__module__.startswith(PACKAGE)):
        for name, member in vars(owner).items():
            if name.startswith("_") or name in seen:
                continue
            seen.add(name)
            title = f"{cls.__name__}.{name}"
            if name in documented_assignments(owner):
                continue
            if isinstance(member, property | staticmethod) or inspect.isfunction(member):
                yield from faults_of(title, getattr(cls, name))
            else:
                yield f"{title} has no docstring"


def test_the_reference_has_every_public_module():
    found = {path.stem for path in (ROOT / PACKAGE).glob("[a-z]*") if path.is_dir() or path.suffix == ".py"}
    assert {PACKAGE, *(f"{PACKAGE}.{name}" for name in found - {"model"})} == set(MODULES) == set(reference())


@pytest.mark.parametrize("module", MODULES)
def test_the_reference_has_exactly_the_public_names(module):
    assert set(reference()[module]) == public_names(module)


@pytest.mark.parametrize("module", MODULES)
def test_the_docstrings_are_complete(module):
    home, faults = importlib.import_module(module), []
    for name in sorted(public_names(module)):
        thing = getattr(home, name)
        if inspect.isclass(thing) or inspect.isfunction(thing):
            faults += faults_of(name, thing, has_signature=not reference()[module].get(name))
        elif name not in documented_assignments(home):
            faults.append(f"{name} has no docstring")
        if inspect.isclass(thing):
            faults += faults_of_members(thing)
            if issubclass(thing, wiring.Component) and "Members\n" not in (thing.__doc__ or ""):
                faults.append(f"{name} does not list its ports")
    assert faults == []


def test_a_gap_in_a_docstring_is_found():
    def scale(x, factor):
        """Multiply by a factor.

        Parameters
        ----------
        x : int
            The number that the factor multiplies.
        """

    assert list(faults_of("scale", scale)) == ["scale does not describe factor"]
    assert list(faults_of("nothing", lambda: None)) == ["nothing has no docstring"]
