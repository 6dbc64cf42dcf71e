"""The steps that moves of the glitches share.

The trial's first glitch is the *focus*, whose slope is drawn from the likelihood's own Gaussian. *Partners* give way
to it, as in `amplitudes`: the other glitches of its pulsar, the bursts, both or neither. With bursts as partners, a
new glitch takes over from bursts that mimicked it, and a dying one hands its signal to them.
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import trial
from ptarate.engines.native.state import Chain, copy_bursts
from ptarate.likelihood.algebra import cholesky, solve_lower, solve_upper
from ptarate.likelihood.layout import STRAIN_UNIT
from ptarate.model.populations.kernels import log_count_prior

_GLITCH_PARTNERS, _BURST_PARTNERS = 0.7, 0.35  # how often each kind gives way


@kernel
def focus(chain: Chain) -> np.record:
    return trial.ramps(chain, 0)[0]


@kernel
def choose_focus(chain: Chain) -> None:
    """Bring one of the trial's glitches, at random, to the front."""
    glitches, spare = trial.ramps(chain, 0), len(chain.trial) - 1
    j = trial.pick(chain, len(glitches))
    chain.trial[spare] = glitches[j]
    glitches[j] = glitches[0]
    glitches[0] = chain.trial[spare]
    chain.trial[spare].glitch_of = 0


@kernel
def add(chain: Chain, count: int, p: int, t0_mjd: float) -> None:
    """Put a new glitch, as yet without a slope, in front of the trial's."""
    chain.trial_glitches[0] += 1
    glitch = focus(chain)
    glitch.glitch_of, glitch.t0_mjd, glitch.plus, glitch.cross = p + 1, t0_mjd, 0.0, 0.0
    place(chain, count)


@kernel
def place(chain: Chain, count: int) -> None:
    trial.place(chain, count, -chain.trial_glitches[0])


@kernel
def within_span(chain: Chain, p: int, t0_mjd: float) -> bool:
    return 0 <= t0_mjd - chain.glitch_prior.first_mjd[p] <= chain.glitch_prior.days[p]


@kernel
def log_count_ratio(chain: Chain, step: int) -> float:
    """ln p(n + step) / p(n)."""
    prior, n = chain.glitch_prior, chain.head[0].glitches
    return log_count_prior(n + step, prior.mean, prior.most) - log_count_prior(n, prior.mean, prior.most)


@kernel
def finish(chain: Chain, accepted: bool) -> bool:
    """Adopt the trial's glitches, or put the present ones back on trial: the bursts' moves rely on that."""
    if accepted:
        copy_bursts(chain.glitches, chain.ramps, len(chain.glitches))
        chain.head[0].glitches = chain.trial_glitches[0]
    else:
        copy_bursts(chain.ramps, chain.glitches, len(chain.glitches))
        chain.trial_glitches[0] = chain.head[0].glitches
    return accepted


@kernel
def choose_partners(chain: Chain, count: int, p: int, others: int) -> int:
    """How many amplitudes give way, among the bursts and the last `others` glitches. `members` lists them.

    A member is 2 × its place in `ramps`, plus 1 for a cross amplitude.
    """
    room, size = len(chain.glitches), 0
    for j in range(room - others * (chain.rng.random() < _GLITCH_PARTNERS), room):
        if chain.ramps[j].glitch_of == p + 1:
            chain.members[size], size = 2 * j, size + 1
    bursts = count * (chain.rng.random() < _BURST_PARTNERS) * chain.holds_ramps
    for member in range(2 * room, 2 * (room + bursts)):
        chain.members[size], size = member, size + 1
    return size


@kernel
def _amplitude(chain: Chain, member: int) -> float:
    return chain.ramps[member // 2].cross if member % 2 else chain.ramps[member // 2].plus


@kernel
def _factorize(chain: Chain, count: int, partners: int, focused: bool) -> int:
    """L Lᵀ, the precision of the partners' amplitudes and then the focus's, and Lᵀ times their mean."""
    members, gram, head, size = chain.members, chain.like.cache.gram, chain.head[0], partners + focused
    members[partners], scale = 2 * (len(chain.glitches) - chain.trial_glitches[0]), head.beta / head.efac**2
    for i in range(size):
        one, a = chain.ramps[members[i] // 2], members[i] % 2
        pull = chain.like.cache.data[one.slot, a]
        for other in trial.ramps(chain, count):
            pull -= (
                gram[one.slot, other.slot, a, 0] * other.plus + gram[one.slot, other.slot, a, 1] * other.cross
            )
        for j in range(size):
            product = gram[one.slot, chain.ramps[members[j] // 2].slot, a, members[j] % 2]
            pull += product * _amplitude(chain, members[j])
            chain.factor[i, j] = scale * product
        chain.factor[i, i] += (
            (STRAIN_UNIT / chain.glitch_prior.slope[1]) ** 2 if one.glitch_of else chain.ridge
        )
        chain.centre[i] = scale * pull
    cholesky(chain.factor, size)
    solve_lower(chain.factor, chain.centre, size)
    return size


@kernel
def _log_weight(chain: Chain, partners: int, size: int) -> float:
    """ln of the members' prior over the focus's proposal density."""
    (least, most), total = chain.glitch_prior.slope, 0.0
    for member in chain.members[:size]:
        ramp = chain.ramps[member // 2]
        if ramp.glitch_of:
            inside = least <= abs(ramp.plus) * STRAIN_UNIT <= most
            total -= np.log(2 * abs(ramp.plus) * np.log(most / least)) if inside else np.inf
        elif member % 2:
            total += trial.log_amplitude_prior(chain, ramp)
    if size > partners:
        total += chain.offsets[partners] ** 2 / 2 - np.log(
            chain.factor[partners, partners] / np.sqrt(2 * np.pi)
        )
    return total


@kernel
def release(chain: Chain, count: int, partners: int, focused: bool) -> float:
    """Note the offsets from the best fit in the unchanged trial. Returns its share of ln R."""
    size = _factorize(chain, count, partners, focused)
    for i in range(size):
        chain.offsets[i] = -chain.centre[i]
        for j in range(i, size):
            chain.offsets[i] += chain.factor[j, i] * _amplitude(chain, chain.members[j])
    return -_log_weight(chain, partners, size)


@kernel
def refit(chain: Chain, count: int, partners: int, focused: bool) -> float:
    """Set the amplitudes in the changed trial. Returns its share of ln R."""
    size = _factorize(chain, count, partners, focused)
    chain.offsets[partners] = chain.rng.standard_normal()
    for i in range(size):
        chain.centre[i] += chain.offsets[i]
    solve_upper(chain.factor, chain.centre, size)
    for i, member in enumerate(chain.members[:size]):
        ramp = chain.ramps[member // 2]
        if member % 2:
            ramp.cross = chain.centre[i]
            trial.follow_amplitudes(chain, ramp)
        else:
            ramp.plus = chain.centre[i]
    return _log_weight(chain, partners, size)


@kernel
def add_fitted(chain: Chain, count: int, p: int, t0_mjd: float) -> float:
    """Add a glitch with a fitted slope. Returns ln of p(n + 1) / p(n) and of the amplitudes' share of R."""
    partners = choose_partners(chain, count, p, chain.trial_glitches[0])
    log_ratio = log_count_ratio(chain, 1) + release(chain, count, partners, False)
    add(chain, count, p, t0_mjd)
    return log_ratio + refit(chain, count, partners, True)


@kernel
def drop_fitted(chain: Chain, count: int) -> float:
    """Take the focus out of the trial, as the reverse of `add_fitted`."""
    partners = choose_partners(chain, count, focus(chain).glitch_of - 1, chain.trial_glitches[0] - 1)
    log_ratio = log_count_ratio(chain, -1) + release(chain, count, partners, True)
    chain.trial_glitches[0] -= 1
    return log_ratio + refit(chain, count, partners, False)
