"""The cost of one move, beside one likelihood of a peer."""

from collections.abc import Iterator

from benchmarks import cases, peers
from benchmarks.timing import Row, duration, faster, move_cost
from ptarate.engines.native.moves import Move


def toy() -> Iterator[Row]:
    case = cases.load("toy_representative")
    cost = move_cost(case.problem, case.data.truth, Move.PLAIN_STEP, 200_000)
    enterprise, discovery = peers.enterprise_cost(case, "source", 30), peers.discovery_cost(case)
    yield faster("Toy source move, k = 2", cost, "enterprise", enterprise, 5000)
    if discovery is not None:
        yield faster("Toy source move, k = 2", cost, "discovery", discovery, 100)
    fitted = move_cost(case.problem, case.data.truth, Move.FITTED_STEP, 200_000)
    yield faster("The same, with amplitudes fitted", fitted, "enterprise", enterprise, 5000)
    dense = cases.load("toy_representative", array={"toas": 10_000})
    for name, move in (("Toy source move", Move.PLAIN_STEP), ("A jump to a random epoch", Move.REPLACE)):
        few, many = (move_cost(each.problem, each.data.truth, move, 200_000) for each in (case, dense))
        verdict = f"at most 1.5×: {'met' if many <= 1.5 * few else 'missed'}"
        yield Row(
            f"{name}, ten times the TOAs",
            duration(many),
            f"itself, {duration(few)}",
            f"{many / few:.2f}× the cost",
            verdict,
        )


def joint() -> Iterator[Row]:
    case = cases.load("joint_merger")
    rows = (
        ("Joint source move, 60 modes", Move.REPLACE, "source", 3000, 3000),
        ("Joint amplitude move", Move.AMPLITUDE, "amplitude", 20_000, 20_000),
    )
    for name, move, vary, moves, target in rows:
        cost = move_cost(case.problem, case.data.truth, move, moves)
        yield faster(name, cost, "enterprise, dense Cholesky", peers.enterprise_cost(case, vary, 3), target)
