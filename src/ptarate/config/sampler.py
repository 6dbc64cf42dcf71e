"""The `sampler` block of the campaign file."""

from typing import Annotated, Literal

from pydantic import Field

from ptarate.config.values import AnyCase, Number, Section, Whole


class NativeSettings(Section):
    """Counts of moves for each chain. Those left out follow the likelihood's cost."""

    warmup: Annotated[Whole, Field(ge=100)] | None = None
    block: Annotated[Whole, Field(ge=100)] | None = None
    max_moves: Annotated[Whole, Field(ge=100)] | None = None


class DynestySettings(Section):
    """The fixed-k runs."""

    live_points: Annotated[Whole, Field(ge=50)] = 1000
    dlogz: Annotated[Number, Field(gt=0, le=1)] = 0.01
    walks: Annotated[Whole, Field(ge=5)] = 25  # steps for each source, towards each new live point


class PtmcmcSettings(Section):
    """Counts of iterations for each chain of the hyperparameters."""

    warmup: Annotated[Whole, Field(ge=200)] = 1000
    block: Annotated[Whole, Field(ge=200)] = 5000
    max_iterations: Annotated[Whole, Field(ge=200)] = 100_000


class NestedSettings(Section):
    dynesty: DynestySettings = DynestySettings()
    ptmcmc: PtmcmcSettings = PtmcmcSettings()
    min_recycled_ess: Annotated[Whole, Field(ge=1)] = 50


class ErynSettings(Section):
    """One chain is one ensemble. The counts are of its iterations."""

    walkers: Annotated[Whole, Field(ge=4)] = 16
    temperatures: Annotated[Whole, Field(ge=1, le=64)] = 6
    warmup: Annotated[Whole, Field(ge=20)] = 1000
    block: Annotated[Whole, Field(ge=20)] = 1000
    max_iterations: Annotated[Whole, Field(ge=20)] = 16_000


class SamplerSettings(Section):
    engine: Annotated[Literal["native", "eryn", "nested"], AnyCase] = "native"
    likelihood: Annotated[Literal["fast", "enterprise"], AnyCase] = "fast"
    chains: Annotated[Whole, Field(ge=2, le=256)] = 4
    min_ess: Annotated[Whole, Field(ge=10)] = 400
    native: NativeSettings = NativeSettings()
    nested: NestedSettings = NestedSettings()
    eryn: ErynSettings = ErynSettings()
