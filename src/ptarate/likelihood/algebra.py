"""Small dense algebra for kernels, which cannot allocate. Factors are lower triangular, in a leading block."""

import numpy as np

from ptarate.base.jit import kernel


@kernel
def dot(x: np.ndarray, y: np.ndarray, n: int) -> float:
    total = 0.0
    for i in range(n):
        total += x[i] * y[i]
    return total


@kernel
def add_scaled(target: np.ndarray, scale: float, x: np.ndarray, n: int) -> None:
    for i in range(n):
        target[i] += scale * x[i]


@kernel
def copy(target: np.ndarray, x: np.ndarray, n: int) -> None:
    for i in range(n):
        target[i] = x[i]


@kernel
def clear(target: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] = 0.0


@kernel
def cholesky(matrix: np.ndarray, n: int) -> None:
    """In place, from the lower triangle. A matrix that is not positive definite gives NaN."""
    for j in range(n):
        pivot = matrix[j]
        pivot[j] = np.sqrt(pivot[j] - dot(pivot, pivot, j))
        inverse = 1 / pivot[j]
        # Four rows at a time share the loads of the pivot's row.
        for i in range(j + 1, n - 3, 4):
            a, b, c, d = matrix[i], matrix[i + 1], matrix[i + 2], matrix[i + 3]
            sum_a = sum_b = sum_c = sum_d = 0.0
            for m in range(j):
                sum_a += a[m] * pivot[m]
                sum_b += b[m] * pivot[m]
                sum_c += c[m] * pivot[m]
                sum_d += d[m] * pivot[m]
            a[j], b[j] = (a[j] - sum_a) * inverse, (b[j] - sum_b) * inverse
            c[j], d[j] = (c[j] - sum_c) * inverse, (d[j] - sum_d) * inverse
        for i in range(n - (n - j - 1) % 4, n):
            matrix[i, j] = (matrix[i, j] - dot(matrix[i], pivot, j)) * inverse


@kernel
def solve_lower(factor: np.ndarray, x: np.ndarray, n: int) -> None:
    """x ← L⁻¹ x."""
    for i in range(n):
        x[i] = (x[i] - dot(factor[i], x, i)) / factor[i, i]


@kernel
def solve_upper(factor: np.ndarray, x: np.ndarray, n: int) -> None:
    """x ← L⁻ᵀ x."""
    for i in range(n - 1, -1, -1):
        x[i] /= factor[i, i]
        add_scaled(x, -x[i], factor[i], i)
