"""The compiled work behind the search for mergers, and behind the widths of peaks."""

import numpy as np

from ptarate.base.intrinsics import by_reference
from ptarate.base.jit import compiled, kernel
from ptarate.engines.native import epoch_sky
from ptarate.engines.native import trial as shared
from ptarate.engines.native.mergers import fitting, loop, trial
from ptarate.engines.native.mergers.state import Mergers
from ptarate.engines.native.state import Chain, States
from ptarate.likelihood.mergers import orientation, products

_SKIES, _INCLINATIONS, _PHASES = 32, 3, 8  # of the first, coarse look at each waveform
_CLIMBS, _FINE_PHASES, _CLIMB_STEP = 30, 24, (0.03, 0.6)
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


@kernel
def _fit(chain: Chain, mergers: Mergers, sums: orientation.Sums, burst: np.record, phases: int) -> float:
    """Give an isolated merger the best of so many phases, and its amplitudes. Returns its gain in ln L."""
    scale, sizes, cell = (
        trial.power(chain),
        fitting.amplitude_range(chain, mergers, burst.slot),
        2 * np.pi / phases,
    )
    best = fitting.scan(sums, burst.cos_inclination, scale, sizes, 0.0, cell, mergers.scores[:phases])
    burst.phase = (best + 0.5) * cell / 2
    gain, burst.plus, burst.cross = fitting.best_fit(orientation.quadratic_at(sums, burst), scale, sizes)
    return gain


@kernel
def _best_angles(chain: Chain, mergers: Mergers, count: int, found: np.ndarray) -> float:
    """Of the placed focus, into the first entry of `found`: a grid, and then a climb from its best point."""
    like, burst, (low, high), most = chain.like, chain.trial[count - 1], chain.prior.cos_inclination, -np.inf
    orientation.isolate(like, mergers.products, chain.trial, count)
    for n in range(_SKIES + _CLIMBS):
        coarse = n < _SKIES
        if coarse:
            burst.cos_theta, burst.phi = 2 * (n + 0.5) / _SKIES - 1, n * _GOLDEN_ANGLE % (2 * np.pi)
        else:
            chain.trial[count - 1], scale = found[0], shared.log_uniform(chain, *_CLIMB_STEP)
            epoch_sky.step_sky(chain, burst, scale)
            trial.step_inclination(chain, burst, scale)
        sums = orientation.sums_at(like, mergers.products, burst.slot, burst.cos_theta, burst.phi)
        for i in range(_INCLINATIONS if coarse else 1):
            if coarse:
                burst.cos_inclination = low + (high - low) * (i + 0.5) / _INCLINATIONS
            gain = _fit(chain, mergers, sums, burst, _PHASES if coarse else _FINE_PHASES)
            if gain > most:
                most, found[0] = gain, chain.trial[count - 1]
    return most


@compiled
def survey(
    whole_chain: Chain,
    whole_mergers: Mergers,
    whole_state: States,
    bursts: np.ndarray,
    log_masses: np.ndarray,
    gains: np.ndarray,
    grams: np.ndarray,
) -> None:
    """Beside a state's mergers and under its noise, fit the angles of each of these, and note its gain in ln L.

    If `grams` has rows, each gets the products of so many mergers in a row with each other instead.
    """
    chain, mergers, group = by_reference(whole_chain), by_reference(whole_mergers), grams.shape[1]
    loop.load(chain, mergers, by_reference(whole_state), 0)
    loop.refresh(chain, mergers)
    chain.head[0].beta, count = 1.0, shared.begin(chain) + 1
    for n in range(0 if len(grams) else len(bursts)):
        chain.trial[count - 1] = bursts[n]
        trial.place(chain, mergers, count, log_masses[n])
        gains[n] = _best_angles(chain, mergers, count, bursts[n:])
    for n in range(len(grams)):
        members = bursts[n * group : (n + 1) * group]
        for j in range(group):
            members[j].slot, mass_s = j, trial.total_mass_of(members[j], log_masses[n * group + j])
            products.place(chain.like, mergers.products, members, j + 1, mass_s)
            products.soften(chain.like, mergers.products, j)
            products.finish(chain.like, mergers.products, members, j + 1, members[:0])
        for i in range(group):
            for j in range(group):
                target, source = grams[n, i, j].reshape(-1), mergers.products.gram[i, j].reshape(-1)
                for entry in range(len(target)):
                    target[entry] = source[entry]
