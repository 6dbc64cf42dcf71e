"""Adaptive quadrature in compiled code, for positive functions that may span hundreds of e-folds."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ptarate.base.jit import kernel

_ORDER = 12
_NODES, _WEIGHTS = special.roots_legendre(_ORDER)
# These give the two highest Legendre coefficients that the nodes resolve. The rule's error is near their cube.
_EVEN, _ODD = ((2 * n + 1) * special.eval_legendre(n, _NODES) for n in (_ORDER - 2, _ORDER - 1))
_LN_TOLERANCE = float(np.log(1e-2))
_MOST_HALVINGS = 8
_REACH = 4.5  # standard deviations on each side of an edge
_LN_NEGLIGIBLE = float(np.log(3e-4))
_MOST_EXTENSIONS = 8

Integral = Callable[..., float]


def adaptive(ln_integrand: Callable[[float, Any], float]) -> Integral:
    """A kernel (arguments, low, high, ln of a sum so far) that adds ∫ f dx to that sum, and returns its log."""

    @kernel
    def panel(arguments: Any, low: float, high: float) -> tuple[float, float]:
        peak, total, even, odd, half = -np.inf, 0.0, 0.0, 0.0, (high - low) / 2
        for i in range(_ORDER):
            value, term = ln_integrand(low + half * (1 + _NODES[i]), arguments), _WEIGHTS[i]
            if value > peak:
                shrink, peak = np.exp(peak - value), value
                total, even, odd = total * shrink, even * shrink, odd * shrink
            else:
                term *= np.exp(value - peak) if value != -np.inf else 0.0
            total, even, odd = total + term, even + term * _EVEN[i], odd + term * _ODD[i]
        return peak + np.log(total * half), 1.5 * np.log((even * even + odd * odd) / (total * total))

    @kernel
    def integrate(arguments: Any, low: float, high: float, ln_total: float) -> float:
        width, shortest, ln_expected = high - low, (high - low) / 2**_MOST_HALVINGS, ln_total
        while high > low:
            start = high - width if high - 1.01 * width > low else low
            ln_part, ln_relative_error = panel(arguments, start, high)
            ln_expected = max(ln_expected, ln_total, ln_part - 1)
            if ln_part + ln_relative_error > _LN_TOLERANCE + max(ln_expected, ln_part) and width > shortest:
                width = (high - start) / 2
            else:
                ln_total, high, width = np.logaddexp(ln_total, ln_part), start, 2 * (high - start)
        return ln_total

    return integrate


def windowed(ln_integrand: Callable[[float, Any], float]) -> Integral:
    """A kernel (arguments, limits, window, spread) for ln ∫ f dx within the limits.

    f has the window as a factor, with its edges blurred by a normal of this spread. Each edge gets its own panel,
    and more are added outwards for as long as f's other factors make up for the normal's tail.
    """
    integrate = adaptive(ln_integrand)

    @kernel
    def over_window(
        arguments: Any, limits: tuple[float, float], window: tuple[float, float], spread: float
    ) -> float:
        (low, high), reach, ln_total = limits, _REACH * spread, -np.inf
        if not low < high:
            return ln_total
        left, right = min(max(window[0], low), high), min(max(window[1], low), high)
        start, end = max(left - reach, low), min(right + reach, high)
        upper = end
        for edge in (right - reach if right < high else high, left + reach):
            if left + reach <= edge < upper - spread:
                ln_total, upper = integrate(arguments, edge, upper, ln_total), edge
        ln_total = integrate(arguments, start, upper, ln_total)
        least = _LN_NEGLIGIBLE - np.log(spread)
        for edge, limit in ((start, low), (end, high)):
            for _ in range(_MOST_EXTENSIONS):
                if edge == limit or not ln_integrand(edge, arguments) > ln_total + least:
                    break
                beyond = min(max(limit, edge - 2 * reach), edge + 2 * reach)
                ln_total, edge = integrate(arguments, min(edge, beyond), max(edge, beyond), ln_total), beyond
        return ln_total

    return over_window
