"""Whether one pulsar, and not the array, made a detection.

The model explains a fault in one pulsar as bursts that cancel in all the others, so no single burst's shares show
it. These tests take bursts together, and fit their amplitudes again.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ptarate.results.rates.pulsar_view import PulsarView

_ABOUT_AS_MUCH = 0.7  # of the bursts' gain in ln L
_LEAST_GAIN = 12.0  # an SNR of 5. Noise in some pulsar explains less.
_NOISE_GAIN = 2.0  # what each burst gains by fitting noise
_RANK = 1e-10


def _inverse(gram: np.ndarray) -> np.ndarray:
    return np.linalg.pinv(gram, rcond=_RANK, hermitian=True) if gram.size else gram


def best_gain(views: Sequence[PulsarView], templates: np.ndarray) -> float:
    """What these templates can add to ln L in these pulsars, with their best amplitudes."""
    if not views:
        return 0.0
    match = np.sum([view.match[templates] for view in views], axis=0)
    gram = np.sum([view.gram[np.ix_(templates, templates)] for view in views], axis=0)
    return float(match @ _inverse(gram) @ match / 2)


def _remainders(k: int) -> Iterator[np.ndarray]:
    """The templates that are left once the whole catalog is taken out, or all but one burst, or one, or two."""
    for size in dict.fromkeys((0, 1, k - 1, k - 2)):
        for bursts in combinations(range(k), size) if 0 <= size < k else ():
            yield np.flatnonzero(np.isin(np.arange(2 * k) // 2, bursts))


def _best_ramp(views: Sequence[PulsarView], others: np.ndarray) -> tuple[float, int, float]:
    """The gain, pulsar and epoch of the best ramp in any one pulsar, beside the `others` templates."""
    match = np.sum([view.match[others] for view in views], axis=0)
    inverse = _inverse(np.sum([view.gram[np.ix_(others, others)] for view in views], axis=0))
    found = []
    for p, view in enumerate(views):
        shared = view.ramp_gram[:, others]
        power = view.ramp_power - np.sum(shared @ inverse * shared, axis=1)
        seen = power > 1e-6 * view.ramp_power.max()
        gains = np.where(
            seen, (view.ramp_match - shared @ inverse @ match) ** 2 / np.where(seen, 2 * power, 1), 0
        )
        found.append((float(gains.max()), p, float(view.ramp_mjd[gains.argmax()])))
    return max(found)


def suspect(views: Sequence[PulsarView]) -> dict[str, Any] | None:
    """The pulsar that explains the catalog, or a loud part of it: its `name`, the `cause` and its `t0_mjd`.

    The cause is a `glitch` if a ramp in that pulsar gains about as much as those bursts, and an `outlier` if one TOA
    gains more still. Otherwise it is an `excursion`, such as a dip: without the pulsar, their gain is mostly gone.
    A pulsar is never blamed for bursts that the others detect on their own.
    """
    everything = np.arange(len(views[0].match))
    for others in _remainders(len(everything) // 2):
        gain, bursts = (
            best_gain(views, everything) - best_gain(views, others),
            (len(everything) - len(others)) // 2,
        )
        if len(others) and gain < _LEAST_GAIN:
            continue
        unexplained = min((1 - _ABOUT_AS_MUCH) * gain, _LEAST_GAIN + _NOISE_GAIN * bursts)
        ramp_gain, p, t0_mjd = _best_ramp(views, others)
        cause = "glitch"
        if gain - ramp_gain > unexplained:
            rests = ([*views[:i], *views[i + 1 :]] for i in range(len(views)))
            left = [best_gain(rest, everything) - best_gain(rest, others) for rest in rests]
            if min(left) > unexplained:
                continue
            # The trial epochs are too coarse for a very loud glitch to leave nothing unexplained.
            if p != np.argmin(left) or ramp_gain < _ABOUT_AS_MUCH * gain:
                p, cause = int(np.argmin(left)), "excursion"
                binned = views[p].residuals
                t0_mjd = float(binned["mjd"][np.argmax(np.abs(binned["residual_s"] / binned["error_s"]))])
        if views[p].outlier_gain > max(ramp_gain, _LEAST_GAIN):
            lone = views[p].outlier_gain > _ABOUT_AS_MUCH * gain
            cause, t0_mjd = "outlier" if lone else "excursion", views[p].outlier_mjd
        if max(gain, ramp_gain, views[p].outlier_gain) > _LEAST_GAIN:
            return {"name": views[p].name, "cause": cause, "t0_mjd": t0_mjd, "burst_gain": gain}
    return None
