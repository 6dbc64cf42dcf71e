"""Cholesky factorizations of four small matrices at once, one in each SIMD lane.

A matrix is its lower triangle, row after row, and has an even size. A factor L holds 1/L on its diagonal.
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.base.lanes import LANES, Lanes, lane, load, repeat, root, store

_SAFE_PRODUCT = 8  # so many pivots cannot underflow


def triangle(n: int) -> int:
    """The entries before row n."""
    return n * (n + 1) // 2


row_start = kernel(triangle)


@kernel
def _products(factor: np.ndarray, i: int, m: int, j: int, depth: int) -> tuple[Lanes, Lanes]:
    """Rows i, i + 1, m and m + 1 times rows j and j + 1. Eight sums at once keep the processor's multipliers busy."""
    one, two, three, four = row_start(i), row_start(i + 1), row_start(m), row_start(m + 1)
    left, right = row_start(j), row_start(j + 1)
    a = b = c = d = e = f = g = h = repeat(0.0)
    for k in range(depth):
        x, y = load(factor, left + k), load(factor, right + k)
        u, v = load(factor, one + k), load(factor, two + k)
        a, b, c, d = a + u * x, b + u * y, c + v * x, d + v * y
        u, v = load(factor, three + k), load(factor, four + k)
        e, f, g, h = e + u * x, f + u * y, g + v * x, h + v * y
    return (a, b, c, d), (e, f, g, h)


@kernel
def eliminate(
    matrix: np.ndarray, diagonal: np.ndarray, n: int, pivots: int, factor: np.ndarray, complement: np.ndarray
) -> None:
    """The first `pivots` columns of the factor of matrix + diag(diagonal), and the Schur complement of the rest."""
    p = q = link = one = repeat(1.0)
    for j in range(0, n, 2):
        for start in range(j, n, 4):
            sums = _products(factor, start, min(start + 2, n - 2), j, min(j, pivots))
            for i in range(start, min(start + 4, n), 2):
                a, b, c, d = sums[0] if i == start else sums[1]
                upper, lower = row_start(i) + j, row_start(i + 1) + j
                a, b = load(matrix, upper) - a, load(matrix, upper + 1) - b
                c, d = load(matrix, lower) - c, load(matrix, lower + 1) - d
                target = factor
                if j >= pivots:
                    target = complement
                    upper, lower = row_start(i - pivots) + j - pivots, row_start(i + 1 - pivots) + j - pivots
                elif i == j:
                    a = p = one / root(a + load(diagonal, j))
                    c = link = c * p
                    d = q = one / root(d + load(diagonal, j + 1) - c * c)
                else:
                    a, c = a * p, c * p
                    b, d = (b - a * link) * q, (d - c * link) * q
                store(target, upper, a)
                if i > j:
                    store(target, upper + 1, b)
                store(target, lower, c)
                store(target, lower + 1, d)


@kernel
def substitute(factor: np.ndarray, x: np.ndarray, n: int, pivots: int) -> None:
    """x ← L⁻¹ x in its first `pivots` rows. The others become the right-hand side of the Schur complement."""
    for i in range(0, n, 2):
        upper, lower = row_start(i), row_start(i + 1)
        a, c = load(x, i), load(x, i + 1)
        b = d = repeat(0.0)
        for k in range(0, min(i, pivots), 2):
            u, v = load(x, k), load(x, k + 1)
            a, b = a - load(factor, upper + k) * u, b - load(factor, upper + k + 1) * v
            c, d = c - load(factor, lower + k) * u, d - load(factor, lower + k + 1) * v
        a, c = a + b, c + d
        if i < pivots:
            a *= load(factor, upper + i)
            c = (c - load(factor, lower + i) * a) * load(factor, lower + i + 1)
        store(x, i, a)
        store(x, i + 1, c)


@kernel
def substitute_back(factor: np.ndarray, x: np.ndarray, n: int) -> None:
    """x ← L⁻ᵀ x."""
    for i in range(n - 1, -1, -1):
        row = row_start(i)
        value = load(x, i) * load(factor, row + i)
        store(x, i, value)
        for k in range(i):
            store(x, k, load(x, k) - load(factor, row + k) * value)


@kernel
def log_determinant(factor: np.ndarray, diagonal: np.ndarray, pivots: int, result: np.ndarray) -> None:
    """Σ ln(L² / diagonal) over the pivots, which is ln det(I + Φ K) for the factor of K + Φ⁻¹."""
    store(result, 0, repeat(0.0))
    for start in range(0, pivots, _SAFE_PRODUCT):
        product = repeat(1.0)
        for i in range(start, min(start + _SAFE_PRODUCT, pivots)):
            inverse = load(factor, row_start(i) + i)
            product *= load(diagonal, i) * inverse * inverse
        for each in range(LANES):
            result[each] -= np.log(lane(product, each))


@kernel
def squared_norm(x: np.ndarray, n: int) -> Lanes:
    total = repeat(0.0)
    for i in range(n):
        total += load(x, i) * load(x, i)
    return total
