"""The `sampler` block of the campaign file."""

from typing import Annotated, Literal

from pydantic import Field

from ptarate.config.values import AnyCase, Section, Whole


class NativeSettings(Section):
    """Counts of moves for each chain. Those left out follow the likelihood's cost."""

    warmup: Annotated[Whole, Field(ge=100)] | None = None
    block: Annotated[Whole, Field(ge=100)] | None = None
    max_moves: Annotated[Whole, Field(ge=100)] | None = None


class SamplerSettings(Section):
    engine: Annotated[Literal["native", "eryn", "nested"], AnyCase] = "native"
    likelihood: Annotated[Literal["fast", "enterprise"], AnyCase] = "fast"
    chains: Annotated[Whole, Field(ge=2, le=256)] = 4
    min_ess: Annotated[Whole, Field(ge=10)] = 400
    native: NativeSettings = NativeSettings()
