"""Setting up what the compiled code for whole mergers works on."""

import numpy as np

from ptarate.base.lanes import LANES
from ptarate.engines.interface import Problem
from ptarate.engines.native import convert
from ptarate.engines.native.mergers.state import DIMENSIONS, PEAK_WIDTH, PHASE_CELLS, Mergers
from ptarate.engines.native.state import Chain, Proposals
from ptarate.likelihood.mergers.likelihood import MergerLikelihood
from ptarate.model.cosmology import redshift
from ptarate.model.hierarchy import Model

NO_PEAKS = np.zeros((0, PEAK_WIDTH))
_FEWEST_SLOTS = 4  # a peak's widths come from one waveform and three neighbours


def log_mass_range(model: Model) -> tuple[float, float]:
    """Of ln of the redshifted chirp mass."""
    low, high = np.log(model.domain.chirp_mass * (1 + redshift(model.domain.distance_mpc)))
    return float(low) - 1e-6, float(high) + 1e-6


def new_workspace(
    problem: Problem,
    rng: np.random.Generator,
    peaks: np.ndarray = NO_PEAKS,
    proposals: Proposals | None = None,
) -> tuple[Chain, Mergers]:
    """With no state and no moves yet. The chain has its own copy of the data, which it will change."""
    assert isinstance(problem.fast, MergerLikelihood)
    chain = convert.new_chain(problem, rng, proposals=proposals)
    like = chain.like._replace(data=chain.like.data._replace(ramp=chain.like.data.ramp.copy()))
    slots = max(problem.model.max_sources + 1, _FEWEST_SLOTS)
    return chain._replace(like=like), Mergers(
        products=problem.fast.products(like, slots, bool(problem.glitches.most)),
        peaks=np.ascontiguousarray(peaks),
        peak_lanes=np.resize(peaks, (-(-len(peaks) // LANES), LANES, PEAK_WIDTH)).swapaxes(1, 2).copy(),
        log_mass=log_mass_range(problem.model),
        scores=np.zeros(PHASE_CELLS),
        offsets=np.zeros(DIMENSIONS * LANES),
        move_list=np.zeros(0, np.int64),
        sweep=(0, 0),
    )
