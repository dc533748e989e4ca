"""Products of vectors and matrices, norms, and linear systems."""

import functools
import math
import operator
from typing import Any

import numpy as np

from .._formats import where
from .registry import composite


@composite(np.dot, arrays="a b")
def _dot(a: Any, b: Any) -> Any:
    if max(a.ndim, b.ndim) > 2:
        raise TypeError("numpy.dot takes takums of up to two dimensions; for stacks of matrices use @")
    return a @ b if a.ndim and b.ndim else a * b


@composite(np.outer, arrays="a b")
def _outer(a: Any, b: Any) -> Any:
    return a.reshape(-1, 1) * b.reshape(1, -1)


@composite(np.cross, arrays="a b")
def _cross(a: Any, b: Any) -> Any:
    def part(i: int, j: int) -> Any:
        return a[..., i] * b[..., j] - a[..., j] * b[..., i]

    if {a.shape[-1:], b.shape[-1:]} == {(2,)}:
        return part(0, 1)
    if {a.shape[-1:], b.shape[-1:]} != {(3,)}:
        raise ValueError(
            f"numpy.cross takes vectors of 2 or 3 elements, not the shapes {a.shape} and {b.shape}"
        )
    return np.stack([part(1, 2), part(2, 0), part(0, 1)], axis=-1)


@composite(np.trace, arrays="a")
def _trace(a: Any, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Any:
    return np.diagonal(a, offset, axis1, axis2).sum(-1)


@composite(np.einsum, by_element=True)
def _einsum(subscripts: str, *operands: Any, optimize: object = False) -> Any:
    """NumPy's own loops do it, in their order. `optimize` would change that order, so it is ignored."""
    return np.einsum(subscripts, *(np.asarray(each, object) for each in operands))


@composite(np.linalg.norm, arrays="x")
def _norm(x: Any, ord: object = None, axis: int | None = None, keepdims: bool = False) -> Any:
    is_vector = axis is not None or x.ndim == 1
    orders = (None, 1, 2, math.inf) if is_vector else (None, "fro", *(1, math.inf) * (x.ndim == 2))
    if ord not in orders or isinstance(axis, tuple):
        raise TypeError(
            f"numpy.linalg.norm of takums has one axis or none, and here ord in {orders}, not {ord!r}"
        )
    rows = x.reshape(-1) if axis is None else np.moveaxis(x, axis, -1)
    if ord in (1, math.inf) and is_vector:
        sizes = abs(rows)
        lengths = np.sum(sizes, -1, keepdims=True) if ord == 1 else np.max(sizes, -1, keepdims=True)
    elif ord in (1, math.inf):
        lengths = np.max(abs(x).sum(0 if ord == 1 else 1), keepdims=True)
    else:
        parts = (rows.real, rows.imag) if np.iscomplexobj(rows) else (rows,)
        lengths = np.sqrt(functools.reduce(operator.add, (z[..., None, :] @ z[..., None] for z in parts)))
    kept = [1 if axis is None or each == axis % x.ndim else size for each, size in enumerate(x.shape)]
    return lengths.reshape(kept if keepdims else rows.shape[:-1])[()]


def _size(a: Any, name: str) -> int:
    if a.ndim != 2 or a.shape[0] != a.shape[1]:
        raise TypeError(f"numpy.linalg.{name} of takums takes one square matrix, not the shape {a.shape}")
    return len(a)


def _eliminated(rows: list[Any], *, may_be_singular: bool = False) -> tuple[list[Any], Any]:
    """Gaussian elimination with pivoting: each row from its pivot on, and whether the swaps were odd."""
    done, is_odd = [], False
    while rows:
        top, *rows = rows
        for place, row in enumerate(rows):
            is_larger = abs(top[0]) < abs(row[0])
            top, rows[place] = where(is_larger, row, top), where(is_larger, top, row)
            is_odd = is_larger ^ is_odd
        # A pivot of zero has only zeros below it, and then there is nothing to eliminate.
        pivot = where(top[0] == 0, 1, top[:1]) if may_be_singular else top[:1]
        rows = [row[1:] - row[:1] / pivot * top[1:] for row in rows]
        done.append(top)
    return done, is_odd


@composite(np.linalg.solve, arrays="a b", by_element=True)
def _solve(a: Any, b: Any) -> Any:
    size = _size(a, "solve")
    if b.ndim not in (1, 2) or len(b) != size:
        raise ValueError(f"numpy.linalg.solve needs a right side of {size} rows, not the shape {b.shape}")
    solution: list[Any] = []
    for row in reversed(_eliminated(list(np.hstack([a, b.reshape(size, -1)])))[0]):
        rest = row[len(solution) + 1 :]
        for factor, known in zip(row[1:], solution, strict=False):
            rest = rest - factor * known
        solution.insert(0, rest / row[:1])
    return np.stack(solution).reshape(b.shape)


@composite(np.linalg.inv, arrays="a", by_element=True)
def _inv(a: Any) -> Any:
    return _solve(a, np.eye(_size(a, "inv")))


@composite(np.linalg.det, arrays="a", by_element=True)
def _det(a: Any) -> Any:
    _size(a, "det")
    rows, is_odd = _eliminated(list(a), may_be_singular=True)
    product = functools.reduce(operator.mul, (row[0] for row in rows))
    return where(is_odd, -product, product)


@composite(np.linalg.cholesky, arrays="a", by_element=True)
def _cholesky(a: Any) -> Any:
    lower = np.zeros_like(a)
    for j in range(_size(a, "cholesky")):
        column = a[j:, j] - lower[j:, :j] @ np.conj(lower[j, :j]) if j else a[:, 0]
        root = np.sqrt(column[:1].real)
        lower[j:, j] = np.concatenate([root, column[1:] / root])
    return lower


@composite(np.linalg.matrix_power, arrays="a")
def _matrix_power(a: Any, n: int) -> Any:
    """Square and multiply, from the top bit."""
    size, count = _size(a, "matrix_power"), abs(operator.index(n))
    base = np.linalg.inv(a) if n < 0 else a
    result = base.copy() if count else np.zeros_like(a) + np.eye(size)
    for bit in f"{count:b}"[1:]:
        result = result @ result @ base if bit == "1" else result @ result
    return result
