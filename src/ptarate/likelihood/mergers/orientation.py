"""One merger's ln L as a function of its angles, beside the others. It is quadratic in the amplitudes a."""

import numpy as np

from ptarate.base.jit import inlined, kernel
from ptarate.likelihood.bursts import respond
from ptarate.likelihood.layout import Compiled
from ptarate.likelihood.mergers.products import Products
from ptarate.likelihood.mergers.series import Triple, polarizations, set_weights

Symmetric = tuple[float, float, float, float, float, float]  # a 3 × 3 matrix's upper triangle, row after row
# With the antenna patterns f and g at ψ = 0: Σ f b and Σ g b, then Σ f² M, Σ f g M and Σ g² M, over the pulsars.
Sums = tuple[Triple, Triple, Symmetric, Symmetric, Symmetric]
Quadratic = tuple[float, float, float, float, float]  # b+, b×, M++, M+× and M×× of 2 a·b − a·M·a


@kernel
def isolate(like: Compiled, products: Products, bursts: np.ndarray, count: int) -> None:
    """The last merger's products with what the others leave of the data. They go where `sums_at` finds them."""
    slot = bursts[count - 1].slot
    left = products.weights[slot]
    for k in range(3):
        for p in range(left.shape[1]):
            left[k, p] = products.data[slot, k, p]
    for other in bursts[: count - 1]:
        weights, gram = products.weights[other.slot], products.gram[slot, other.slot]
        set_weights(like, other, weights)
        for k in range(3):
            for m in range(3):
                for p in range(left.shape[1]):
                    left[k, p] -= gram[k, m, p] * weights[m, p]


@inlined
def _grown(total: Symmetric, scale: float, x: Symmetric) -> Symmetric:
    a, b, c, d, e, f = total
    return (
        a + scale * x[0],
        b + scale * x[1],
        c + scale * x[2],
        d + scale * x[3],
        e + scale * x[4],
        f + scale * x[5],
    )


@kernel
def sums_at(like: Compiled, products: Products, slot: int, cos_theta: float, phi: float) -> Sums:
    """For an isolated merger at this sky position."""
    respond(like, -1, cos_theta, phi)
    response, left, gram = like.cache.response[-1], products.weights[slot], products.gram[slot, slot]
    u = v = (0.0, 0.0, 0.0)
    ff = fg = gg = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for p in range(left.shape[1]):
        f, g = response[0, p], response[1, p]
        u = u[0] + f * left[0, p], u[1] + f * left[1, p], u[2] + f * left[2, p]
        v = v[0] + g * left[0, p], v[1] + g * left[1, p], v[2] + g * left[2, p]
        own = gram[0, 0, p], gram[0, 1, p], gram[0, 2, p], gram[1, 1, p], gram[1, 2, p], gram[2, 2, p]
        ff, fg, gg = _grown(ff, f * f, own), _grown(fg, f * g, own), _grown(gg, g * g, own)
    return u, v, ff, fg, gg


@inlined
def _dot(x: Triple, y: Triple) -> float:
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2]


@inlined
def _forms(matrix: Symmetric, x: Triple, y: Triple) -> Triple:
    """xᵀNx, xᵀNy and yᵀNy, where y has no memory."""
    a, b, c, d, e, f = matrix
    product = a * x[0] + b * x[1] + c * x[2], b * x[0] + d * x[1] + e * x[2], c * x[0] + e * x[1] + f * x[2]
    return _dot(product, x), _dot(product, y), a * y[0] ** 2 + 2 * b * y[0] * y[1] + d * y[1] ** 2


@inlined
def quadratic(sums: Sums, c: float, cosine: float, sine: float) -> Quadratic:
    """At cos ι = c, from the cosine and sine of twice the phase. The templates are f x + g y and g x − f y."""
    x, y = polarizations(c, cosine, sine)
    ff, fg, gg = _forms(sums[2], x, y), _forms(sums[3], x, y), _forms(sums[4], x, y)
    return (
        _dot(sums[0], x) + _dot(sums[1], y),
        _dot(sums[1], x) - _dot(sums[0], y),
        ff[0] + 2 * fg[1] + gg[2],
        fg[0] - ff[1] + gg[1] - fg[2],
        gg[0] - 2 * fg[1] + ff[2],
    )


@kernel
def quadratic_at(sums: Sums, burst: np.record) -> Quadratic:
    return quadratic(sums, burst.cos_inclination, np.cos(2 * burst.phase), np.sin(2 * burst.phase))


@kernel
def chi2_drop(terms: Quadratic, burst: np.record) -> float:
    """2 a·b − a·M·a."""
    plus, cross = burst.plus, burst.cross
    power = terms[2] * plus**2 + 2 * terms[3] * plus * cross + terms[4] * cross**2
    return 2 * (terms[0] * plus + terms[1] * cross) - power
