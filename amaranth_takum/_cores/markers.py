"""The cut points of the cores, where the prover splits a unit, and the values that cross them."""

from typing import NamedTuple

from .._pipeline import Marker, Target, Wire
from ..codec import Unpacked


class Shifted(NamedTuple):
    """`value * 2 ** place`."""

    place: int
    value: Wire


class Division(NamedTuple):
    """`remainder` lies between zero and the divisor's magnitude, measured from whichever end came nearer.

    It stands for a number that goes on for ever in bits that equal `tail`.
    """

    remainder: Wire
    tail: Wire
    digits: Wire


class Extraction(NamedTuple):
    """`remainder` is the radicand so far, less the square of `root` with its last bit set."""

    root: Wire
    remainder: Wire
    radicand: Wire  # the bits still to come


class Trials(NamedTuple):
    """A step that has yet to choose between its two remainders, and so lacks the root's last bit.

    A loop keeps these, so that the choice is made beside the next step's inversion, and not before it.
    """

    root: Wire
    takes_low: Wire
    high: Wire  # in a loop, its complement
    low: Wire
    radicand: Wire


class Normal(NamedTuple):
    """The fields of an unpacked number that normalising settles."""

    sign: Wire
    exponent: Wire
    fraction: Wire
    is_zero: Wire


class Position(NamedTuple):
    """An index into a table, counted from the start. The `address` means nothing unless it `is_valid`."""

    address: Wire
    is_valid: Wire


class Entry(NamedTuple):
    """`word` is what is `stored` at the positions, or NaR unless they are all valid."""

    positions: list[Position]
    stored: Wire
    word: Wire


class TableRead(Marker[Entry]):
    """A lookup in a table of constants."""


class Unrounded(Marker[Unpacked]):
    """A result that is yet to be rounded."""


class Core(Unrounded):
    """The whole core of an operator."""


class Alignment(Marker[Wire]):
    distance: Wire


class Normalisation(Marker[Normal]):
    top_exponent: Wire


class Product(Marker[Wire]):
    x: Wire
    y: Wire
    target: Target


class ProductByShifts(Marker[list[Shifted]]):
    place: int
    x: Wire
    y: Wire


class RowOperation(Marker[Shifted]):
    """A step in adding up partial products."""


class RowSum(RowOperation):
    low: Shifted
    high: Shifted


class RowNegation(RowOperation):
    term: Shifted


class SignificandProduct(Marker[Wire]):
    a: Unpacked
    b: Unpacked


class ProductOrZero(Marker[Wire]):
    """The product of two significands, or zero if an operand is zero."""


class DivisionStep(Marker[Division]):
    state: Division
    less_one: Wire


class RootStep(Marker[Trials]):
    state: Extraction


class RootChoice(Marker[Extraction]):
    """The end of a step of a root, which chooses between two remainders."""


class GaussianLogarithm(Marker[Wire]):
    difference: Wire
    subtracts: Wire
    unused: Wire
