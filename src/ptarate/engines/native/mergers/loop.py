"""The compiled loop for whole mergers. In each *sweep* they move under fixed noise, and then all else moves."""

from numba import types

from ptarate.base.intrinsics import by_reference, entry_caller
from ptarate.base.jit import compiled, kernel
from ptarate.engines.native import state, trial
from ptarate.engines.native.loop import Schedule, swap
from ptarate.engines.native.mergers.moves import make_merger_move
from ptarate.engines.native.mergers.state import Mergers
from ptarate.engines.native.moves import Move
from ptarate.engines.native.moves.amplitude import amplitude
from ptarate.engines.native.moves.efac import efac
from ptarate.engines.native.moves.hyper import hyper
from ptarate.engines.native.state import Chain, States
from ptarate.likelihood.mergers import products, subtraction
from ptarate.model.signals.memory import total_mass_s

_call_move = entry_caller(types.boolean)


@kernel
def _subtract(chain: Chain, mergers: Mergers) -> None:
    head, glitches = chain.head[0], trial.ramps(chain, 0)
    head.log_likelihood = subtraction.subtract(
        chain.like, mergers.products, chain.bursts[: head.count], glitches
    )


@kernel
def refresh(chain: Chain, mergers: Mergers) -> None:
    """Bring the mergers' products up to date with the noise."""
    subtraction.refresh(
        chain.like, mergers.products, chain.bursts[: chain.head[0].count], trial.ramps(chain, 0)
    )


@kernel
def load(chain: Chain, mergers: Mergers, states: States, row: int) -> None:
    """Rebuild every cached product, so that what follows depends on the state alone."""
    state.load(chain, states, row)
    for j in range(chain.head[0].count):
        burst = chain.bursts[j]
        burst.slot, mass_s = j, total_mass_s(burst.chirp_mass, burst.distance_mpc, burst.mass_ratio)
        products.place(chain.like, mergers.products, chain.bursts, j + 1, mass_s)
    _subtract(chain, mergers)


@kernel
def _make_other_move(chain: Chain, move: int) -> bool:
    if move == Move.HYPER:
        return hyper(chain)
    if move == Move.AMPLITUDE:
        return amplitude(chain)
    if move == Move.EFAC:
        return efac(chain)
    if not 0 <= move < len(chain.addresses) or not chain.addresses[move]:
        raise ValueError("there is no such move in this fit")
    return _call_move(chain.addresses[move], (chain,))


@kernel
def _sweep(chain: Chain, mergers: Mergers, schedule: Schedule, coldest: bool) -> None:
    (own, others), changed = mergers.sweep, False
    refresh(chain, mergers)
    for _ in range(own):
        move = mergers.move_list[trial.pick(chain, len(mergers.move_list))]
        accepted = make_merger_move(chain, mergers, move)
        changed |= accepted
        schedule.tally[move, 0] += coldest
        schedule.tally[move, 1] += coldest and accepted
    if changed:
        _subtract(chain, mergers)
    for _ in range(others):
        move = schedule.move_list[trial.pick(chain, len(schedule.move_list))]
        accepted = _make_other_move(chain, move)
        schedule.tally[move, 0] += coldest
        schedule.tally[move, 1] += coldest and accepted


@compiled
def advance(
    whole_chain: Chain,
    whole_mergers: Mergers,
    whole_ladder: States,
    whole_schedule: Schedule,
    whole_draws: States,
) -> None:
    """As the ramps' `advance`, with the schedule's moves rounded up to whole sweeps."""
    chain, mergers, ladder = (
        by_reference(whole_chain),
        by_reference(whole_mergers),
        by_reference(whole_ladder),
    )
    schedule, draws = by_reference(whole_schedule), by_reference(whole_draws)
    order, loaded, length = schedule.order, -1, mergers.sweep[0] + mergers.sweep[1]
    for draw, betas in enumerate(schedule.betas):
        for turn in range(schedule.rounds):
            swap(chain, ladder, order, betas, (draw * schedule.rounds + turn) % 2)
            for rung in range(len(order) - 1, -1, -1):
                if order[rung] != loaded:
                    loaded = order[rung]
                    load(chain, mergers, ladder, loaded)
                chain.head[0].beta = betas[rung]
                for _ in range(0, schedule.moves * (1 if rung else schedule.cold_factor), length):
                    _sweep(chain, mergers, schedule, rung == 0)
                state.save(chain, ladder, loaded)
        state.save(chain, draws, draw)
