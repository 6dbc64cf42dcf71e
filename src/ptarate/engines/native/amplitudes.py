"""Amplitudes from the likelihood's own Gaussian, which is what lets loud bursts move.

The last bursts of the trial are the *focus*: their amplitudes are drawn afresh. *Partners* are other bursts that
keep their offset from their best fit, and so give way to the focus; that shift has a unit Jacobian. A move calls
`choose_partners` and `release` before it changes the trial, and `refit` afterwards, and adds what they return.
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native.state import Chain
from ptarate.engines.native.trial import follow_amplitudes, log_amplitude_prior, ramps, snr_squared
from ptarate.likelihood.algebra import cholesky, solve_lower, solve_upper

# How many partners there are, the SNR² above which they were chosen, and how many bursts they were chosen from.
Partners = tuple[int, float, int]
_SEEN, _LOUD = 4.0**2, 20.0**2  # SNR²


@kernel
def choose_partners(chain: Chain, others: int) -> Partners:
    """Those of the first `others` trial bursts that pass a random threshold: none, all, the seen or the loud."""
    u, found = chain.rng.random(), 0
    threshold = np.inf if u < 0.4 else 0.0 if u < 0.5 else _SEEN if u < 0.85 else _LOUD
    for j in range(others if threshold < np.inf else 0):
        if snr_squared(chain, chain.trial[j]) >= threshold:
            chain.members[found] = j
            found += 1
    return found, threshold, others


@kernel
def _factorize(chain: Chain, partners: Partners, count: int) -> int:
    """L Lᵀ, the precision of the partners' and the focus's amplitudes in that order, and Lᵀ times their mean."""
    trial, members, factor, centre = chain.trial, chain.members, chain.factor, chain.centre
    gram, data, head = chain.like.cache.gram, chain.like.cache.data, chain.head[0]
    size, scale = partners[0], head.beta / head.efac**2
    for j in range(partners[2], count):
        members[size] = j
        size += 1
    for i in range(size):
        slot, column = trial[members[i]].slot, 0
        plus, cross = data[slot, 0], data[slot, 1]
        for j in range(count):
            block = gram[slot, trial[j].slot]
            if column < size and members[column] == j:
                for a in range(2):
                    for b in range(2):
                        factor[2 * i + a, 2 * column + b] = scale * block[a, b]
                column += 1
            else:
                plus -= block[0, 0] * trial[j].plus + block[0, 1] * trial[j].cross
                cross -= block[1, 0] * trial[j].plus + block[1, 1] * trial[j].cross
        for glitch in ramps(chain, 0):
            plus -= gram[slot, glitch.slot, 0, 0] * glitch.plus
            cross -= gram[slot, glitch.slot, 1, 0] * glitch.plus
        factor[2 * i, 2 * i] += chain.ridge
        factor[2 * i + 1, 2 * i + 1] += chain.ridge
        centre[2 * i], centre[2 * i + 1] = scale * plus, scale * cross
    cholesky(factor, 2 * size)
    solve_lower(factor, centre, 2 * size)
    return size


@kernel
def _log_weight(chain: Chain, partners: Partners, size: int) -> float:
    """ln of the members' prior over the focus's proposal density."""
    total, determinant = 0.0, 1.0
    for i in range(size):
        total += log_amplitude_prior(chain, chain.trial[chain.members[i]])
    for n in range(2 * partners[0], 2 * size):
        total += chain.offsets[n] ** 2 / 2
        determinant *= chain.factor[n, n] / np.sqrt(2 * np.pi)
    return total - np.log(determinant)


@kernel
def release(chain: Chain, partners: Partners, count: int) -> float:
    """Note the offsets in the unchanged trial. Returns its share of the log acceptance ratio."""
    size, factor, offsets = _factorize(chain, partners, count), chain.factor, chain.offsets
    for n in range(2 * size):
        offsets[n] = -chain.centre[n]
        for m in range(n, 2 * size):
            burst = chain.trial[chain.members[m // 2]]
            offsets[n] += factor[m, n] * (burst.cross if m % 2 else burst.plus)
    return -_log_weight(chain, partners, size)


@kernel
def refit(chain: Chain, partners: Partners, count: int) -> float:
    """Set the amplitudes in the changed trial. Returns its share of the log acceptance ratio."""
    size, centre, offsets = _factorize(chain, partners, count), chain.centre, chain.offsets
    for n in range(2 * size):
        if n >= 2 * partners[0]:
            offsets[n] = chain.rng.standard_normal()
        centre[n] += offsets[n]
    solve_upper(chain.factor, centre, 2 * size)
    for i in range(size):
        burst = chain.trial[chain.members[i]]
        burst.plus, burst.cross = centre[2 * i], centre[2 * i + 1]
        follow_amplitudes(chain, burst)
        if i < partners[0] and snr_squared(chain, burst) < partners[1]:
            return -np.inf  # the reverse move would choose other partners
    return _log_weight(chain, partners, size)
