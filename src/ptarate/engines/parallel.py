"""Carrying several chains forward, on one core or on several, to the same result."""

import time
from collections.abc import Callable, Iterator
from typing import Protocol, Self, TypeVar

from ptarate.base.workers import each_forked
from ptarate.engines.interface import Part

_TURN_S = 20.0  # of a chain in a worker, before it is handed back to be saved


class Storable(Protocol):
    def to_part(self) -> Part: ...

    @classmethod
    def from_part(cls, part: Part) -> Self: ...


Chain = TypeVar("Chain", bound=Storable)


def carry_forward(
    chains: list[Chain],
    steps: Callable[[Chain], Iterator[float | None]],
    pause: Callable[[], None],
    cores: int,
    report: Callable[[int, float], None] = lambda index, share: None,
) -> None:
    """Finish `steps` for each chain of the list, and call `pause` wherever the list could be saved.

    `steps` must go on exactly from any of its yields, also in a stored copy of the chain. Where it yields the
    share of its work that is done, `report` is told.
    """

    def reported(index: int) -> Iterator[None]:
        for share in steps(chains[index]):
            report(index, share or 0.0)
            yield
        report(index, 1.0)

    if cores == 1:
        for index in range(len(chains)):
            for _ in reported(index):
                pause()
        return

    def take_turn(index: int) -> tuple[Part, bool]:
        end_s = time.monotonic() + _TURN_S
        finished = all(time.monotonic() < end_s for _ in reported(index))
        return chains[index].to_part(), finished

    left = set(range(len(chains)))
    while left:
        for index, (part, finished) in each_forked(take_turn, sorted(left), cores):
            chains[index] = chains[index].from_part(part)
            left -= {index} if finished else set()
            pause()
