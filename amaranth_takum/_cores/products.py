"""Integer products, laid out for a target."""

from collections.abc import Iterable, Iterator

from .._pipeline import Target, Wire, add_apart, cat, const, held, in_halves, landmark, screened
from .markers import Product, ProductByShifts, RowNegation, RowSum, Shifted
from .shared_multiplier import TILE, answered, requested

_MOST_IN_LOGIC = 50  # products of single bits
_BLOCK_IN_LUTS = 48  # The most that is spent on saving one of a wide product's DSP blocks.


@landmark(Product)
def product(x: Wire, y: Wire, target: Target) -> Wire:
    if target.call_latency:
        return short_product(x, y, 0, target)
    cuts = ((target.wide_limb or target.limb, target.limb), (target.limb, target.wide_limb or target.limb))
    layouts = (
        [(i + j, left, right) for i, left in _limbs(x, a, target) for j, right in _limbs(y, b, target)]
        for a, b in cuts
    )
    pieces = min(layouts, key=len)
    budget = _BLOCK_IN_LUTS if target.has_dsp and len(pieces) > 1 else None
    partial = [term for piece in pieces for term in _by_shifts(*piece, budget) or _partial(*piece, target)]
    total = _gather(partial).resize(len(x) + len(y))
    return total.as_signed() if x.signed or y.signed else total.as_unsigned()


def short_product(x: Wire, y: Wire, dropped: int, target: Target, width: int | None = None) -> Wire:
    """`x * y >> dropped`, with an error of less than 2. With a `width`, only so many low bits of that.

    It leaves out what lies far below the cut, in a way that does not depend on the target.
    """
    width, rows, columns = width or len(x) + len(y) - dropped, list(_tiles(x)), list(_tiles(y))
    # Each tile loses less than one unit at so many bits below the cut.
    guard = (len(rows) * len(columns) - 1).bit_length()
    cut = max(dropped - guard, 0)
    wanted = {
        (row, column): (i + j, left, right)
        for row, (i, left) in enumerate(rows)
        for column, (j, right) in enumerate(columns)
        if i + j < dropped + width and i + j + len(left) + len(right) > dropped - guard
    }
    if target.call_latency:
        total = _gather(requested(rows, columns, wanted, cut, target.call_latency))
    else:
        tiles = [Shifted(at, product(left, right, target)) for at, left, right in wanted.values()]
        total = _gather(Shifted(max(at - cut, 0), value.shift_right(max(cut - at, 0))) for at, value in tiles)
    kept = total.shift_right(dropped - cut).resize(width)
    return kept.as_signed() if x.signed or y.signed else kept.as_unsigned()


def shared_product(target: Target, request: Wire) -> Wire:
    """The circuit of the multiplier that operators with a `call_latency` share."""
    return answered(request, lambda x, y: product(x, y, target))


def _tiles(factor: Wire) -> Iterator[Shifted]:
    """Cut from the top, so that the one short tile is the least significant."""
    place = max(len(factor) - TILE - factor.signed, 0)
    yield Shifted(place, factor.shift_right(place))
    while place:
        yield Shifted(start := max(place - TILE, 0), factor[start:place])
        place = start


def _partial(place: int, x: Wire, y: Wire, target: Target) -> Iterator[Shifted]:
    # Where blocks are few a small product gets none, though synthesis would take one for any `*`.
    if target.in_rows or (target.holds_factors and len(x) * len(y) <= _MOST_IN_LOGIC):
        short, long = sorted((x, y), key=len)
        for at, bit in enumerate(short):
            row = long & bit.as_signed() if long.signed else long & bit.replicate(len(long))
            term = Shifted(place + at, row)
            yield _negated(term) if short.signed and at == len(short) - 1 else term
    elif target.holds_factors:
        yield Shifted(place, _held_product(x, y))
    else:
        yield Shifted(place, in_halves(x * y) if target.splits_blocks else x * y)


@landmark(ProductByShifts)
def _by_shifts(place: int, x: Wire, y: Wire, budget: int | None) -> list[Shifted]:
    """The product with a constant as a sum of shifted copies, or nothing if that is over a budget of LUTs."""
    other, factor = (x, y) if x.constant is None else (y, x)
    if budget is None or not factor.constant or other.constant is not None:
        return []
    digits = _signed_digits(factor.constant)
    if (len(digits) - 1) * len(other) > budget:
        return []
    lowest = digits[0][0]
    added, taken = (
        [Shifted(at - lowest, other) for at, digit in digits if digit == sign] for sign in (1, -1)
    )
    total = _gather(added)
    return [Shifted(place + lowest, total - _gather(taken) if taken else total)]


def _signed_digits(value: int) -> list[tuple[int, int]]:
    """The fewest powers of two, each with a sign, that add up to it: places and signs, from the lowest."""
    digits, place = [], 0
    while value:
        if value % 2:
            digits.append((place, 2 - value % 4))
            value -= digits[-1][1]
        value, place = value // 2, place + 1
    return digits


def _held_product(x: Wire, y: Wire) -> Wire:
    """Both factors share a register, in which even a constant one and an added sign bit are hidden."""
    if x.signed != y.signed:
        x, y = (each if each.signed else cat(each, 0).as_signed() for each in (x, y))
    both = held(cat(x, y))
    left, right = both[: len(x)], both[len(x) :]
    found = left.as_signed() * right.as_signed() if x.signed else left * right
    return found if found.constant is not None else screened(found)


def _limbs(factor: Wire, limb: int | None, target: Target) -> Iterator[Shifted]:
    """Unsigned pieces, and a top one that keeps the sign."""
    place = 0
    while limb and len(factor) - place > limb + (factor.signed and target.has_dsp):
        yield Shifted(place, factor[place : place + limb])
        place += limb
    yield Shifted(place, factor.shift_right(place))


def _gather(terms: Iterable[Shifted]) -> Wire:
    """The sum, by a tree of adders. Terms that do not overlap share a row, and need none."""
    rows: list[Shifted] = []
    for term in sorted(terms, key=lambda term: term.place):
        for index, (place, value) in enumerate(rows):
            if not value.signed and place + len(value) <= term.place:
                rows[index] = Shifted(place, _on_top(value.resize(term.place - place), term.value))
                break
        else:
            rows.append(term)
    while len(rows) > 1:
        # From the top, so that the long first row joins last.
        sums = [_add(*rows[at : at + 2]) for at in range(len(rows) % 2, len(rows), 2)]
        rows = rows[: len(rows) % 2] + sums
    return rows[0].value.shift_left(rows[0].place) if rows else const(0)


@landmark(RowNegation)
def _negated(term: Shifted) -> Shifted:
    return Shifted(term.place, 0 - term.value)


@landmark(RowSum)
def _add(low: Shifted, high: Shifted) -> Shifted:
    gap = high.place - low.place
    if not gap:
        return Shifted(low.place, add_apart(low.value, high.value))
    return Shifted(low.place, _on_top(low.value.resize(gap), low.value.shift_right(gap) + high.value))


def _on_top(low: Wire, high: Wire) -> Wire:
    return cat(low, high).as_signed() if high.signed else cat(low, high)
