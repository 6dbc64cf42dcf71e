"""Step one burst's epoch, sky position or both, and draw its amplitudes a to fit.

Most steps are as wide as the burst's own 1/SNR, so the step's density s differs on the way back. The rest are long
whatever its loudness, and find other modes. R = 𝓛 [p(a′) / q(a′)] [q(a) / p(a)] s(back) / s(forth).
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import amplitudes, epoch_sky, trial
from ptarate.engines.native.state import Chain

_LOCAL_SHARE = 0.8
_LOCAL_STEP = (0.5, 8.0)  # in the burst's own widths
_LONG_STEP = (0.03, 4.0)  # radians


@kernel
def _width(chain: Chain, burst: np.record) -> float:
    """About how well the data place this burst, in radians."""
    return 1 / np.sqrt(4 + trial.snr_squared(chain, burst))


@kernel
def fitted_step(chain: Chain) -> bool:
    count = trial.begin(chain)
    if count == 0:
        return False
    trial.choose_last(chain, count)
    burst, partners = chain.trial[count - 1], amplitudes.choose_partners(chain, count - 1)
    log_ratio = amplitudes.release(chain, partners, count)
    local = chain.rng.random() < _LOCAL_SHARE
    in_epoch, in_sky = epoch_sky.choose_coordinates(chain)
    factor = trial.log_uniform(chain, *_LOCAL_STEP) if local else trial.log_uniform(chain, *_LONG_STEP)
    scale, start = factor * _width(chain, burst) if local else factor, burst.t0_mjd
    if in_epoch and not epoch_sky.step_epoch(chain, burst, scale):
        return False
    gap = epoch_sky.step_sky(chain, burst, scale) if in_sky else 0.0
    trial.place(chain, count, count - 1)
    log_ratio += amplitudes.refit(chain, partners, count)
    if local:
        back, days = factor * _width(chain, burst), burst.t0_mjd - start
        if in_epoch:
            log_ratio += epoch_sky.log_epoch_density(chain, days, back) - epoch_sky.log_epoch_density(
                chain, days, scale
            )
        if in_sky:
            log_ratio += epoch_sky.log_sky_density(gap, back) - epoch_sky.log_sky_density(gap, scale)
    return trial.decide(chain, count, log_ratio)
