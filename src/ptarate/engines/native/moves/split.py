"""Split one burst into two on either side of it, or merge two into one between them (Richardson and Green 1997).

The data fix the pair's weighted centre, so the heavier part must give way as the lighter one leaves. The pair is
drawn with the heavier part at the parent, and then carried back by a share of its separation, which keeps volume.
Both directions choose the heavier part among k bursts. With g the density of the twin's epoch, position, distance
and mass ratio, a split has R = 𝓛 [λ / (k + 1)] [p(a′) / q(a′)] [q(a) / p(a)] / g, where a′ holds both amplitudes.
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import amplitudes, epoch_sky, trial
from ptarate.engines.native.moves.fitted_birth import log_binary_proposal, propose_binary
from ptarate.engines.native.state import Chain

_EPOCH_STEP, _SKY_STEP = (0.04, 0.8), (0.05, 1.5)  # radians


@kernel
def _log_proposal(
    chain: Chain, twin: np.record, anchor: np.record, epoch_scale: float, sky_scale: float
) -> float:
    epoch = epoch_sky.log_epoch_density(chain, twin.t0_mjd - anchor.t0_mjd, epoch_scale)
    return (
        epoch
        + epoch_sky.log_sky_density(epoch_sky.sky_gap(twin, anchor), sky_scale)
        + log_binary_proposal(chain, twin)
    )


@kernel
def split(chain: Chain) -> bool:
    count, growing = trial.begin(chain), chain.rng.random() < 0.5
    size = count + 1 if growing else count
    if size < 2 or size > chain.prior.max_sources:
        return False
    if not growing:
        trial.choose_last(chain, size)
    trial.choose_last(chain, size - 1)
    anchor, twin = chain.trial[size - 2], chain.trial[size - 1]
    epoch_scale, sky_scale = trial.log_uniform(chain, *_EPOCH_STEP), trial.log_uniform(chain, *_SKY_STEP)
    share = 0.5 * chain.rng.random() ** 2
    if growing:
        chain.trial[size - 1] = anchor
        propose_binary(chain, twin)
        epoch_sky.step_sky(chain, twin, sky_scale)
        epoch_sky.step_epoch(chain, twin, epoch_scale)  # the domain is checked once it has been carried back
    log_proposal = _log_proposal(chain, twin, anchor, epoch_scale, sky_scale)
    partners = amplitudes.choose_partners(chain, size - 2)
    log_ratio = amplitudes.release(chain, partners, count) + (-log_proposal if growing else log_proposal)
    days, start, end = twin.t0_mjd - anchor.t0_mjd, epoch_sky.direction(anchor), epoch_sky.direction(twin)
    if not epoch_sky.carry(chain, anchor, days, start, end, -share if growing else share):
        return False
    if growing and not epoch_sky.carry(chain, twin, days, start, end, -share):
        return False
    count = size if growing else size - 1
    for j in range(size - 2, count):
        trial.place(chain, j + 1, j)
    return trial.decide(chain, count, log_ratio + amplitudes.refit(chain, partners, count))
