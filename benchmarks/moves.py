"""The cost of one move, beside one likelihood of a peer."""

from collections.abc import Iterator

import numpy as np

from benchmarks import cases, peers
from benchmarks.timing import SOURCE_MOVES, Row, amplitude_cost, duration, faster, move_cost
from ptarate.engines.native.moves import Move


def toy() -> Iterator[Row]:
    case = cases.load("toy_representative")
    cost = move_cost(case.problem, case.data.truth, 200_000)
    yield faster(
        "Toy source move, k = 2", cost, "enterprise", peers.enterprise_cost(case, "source", 30), 5000
    )
    discovery = peers.discovery_cost(case)
    if discovery is not None:
        yield faster("Toy source move, k = 2", cost, "discovery", discovery, 100)
    dense = cases.load("toy_representative", array={"toas": 10_000})
    for name, kinds in (("Toy source move", SOURCE_MOVES), ("Only jumps to random epochs", [Move.REPLACE])):
        # The two take turns, so that a change in the machine's speed reaches both.
        turns = [
            [move_cost(each.problem, each.data.truth, 50_000, kinds) for each in (case, dense)]
            for _ in range(9)
        ]
        few, many = np.median(turns, axis=0)
        verdict = f"at most 1.5×: {'met' if many <= 1.5 * few else 'missed'}"
        ratio = f"{many / few:.2f}× the cost"
        yield Row(f"{name}, ten times the TOAs", duration(many), f"itself, {duration(few)}", ratio, verdict)


def joint() -> Iterator[Row]:
    case, peer = cases.load("joint_merger"), "enterprise, dense Cholesky"
    # The merger is quiet, so a step often leaves the domain. A jump never does, and always pays for its look-up.
    cost = move_cost(case.problem, case.data.truth, 3000, [Move.REPLACE])
    yield faster("Joint source move, 60 modes", cost, peer, peers.enterprise_cost(case, "source", 3), 3000)
    cost = amplitude_cost(case.problem, case.data.truth, 20_000)
    yield faster("Joint amplitude move", cost, peer, peers.enterprise_cost(case, "amplitude", 3), 20_000)
