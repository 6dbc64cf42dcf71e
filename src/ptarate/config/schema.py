"""The campaign file as frozen typed objects. Defaults that depend on the population are the population's."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_serializer, field_validator, model_serializer, model_validator

from ptarate.config.priors import ParameterPrior
from ptarate.config.sampler import SamplerSettings
from ptarate.config.values import AnyCase, Bounds, Number, Prior, Range, Section, Whole, word_or

MAX_SOURCES, MAX_GLITCHES = 32, 24
FEWEST_MODES, MOST_MODES = 14, 60  # of the background, where the campaign leaves them open


class ArraySettings(Section):
    """A simulated array, or with `path` a folder of pulsars."""

    pulsars: Annotated[Whole, Field(ge=1)] = 25
    toas: Annotated[Whole, Field(ge=12)] = 1000
    span_mjd: Range = (53000.0, 58600.0)
    precision_ns: Annotated[Number, Field(gt=0)] = 100.0
    path: Path | None = None
    select: tuple[str, ...] | None = None  # with `path`: the pulsars to keep, by name
    timing: Annotated[Literal["auto", "pint", "tempo2"], AnyCase] = "auto"  # what reads par and tim files
    clocks: Path | None = None  # clock files, used after the release's own and before the timing program's
    par: tuple[str, ...] | None = None  # patterns of file names, which choose among one pulsar's par files
    extend_years: Annotated[Number, Field(ge=0, le=100)] = 0.0  # of further observing, for a forecast

    @field_validator("par", mode="before")
    @classmethod
    def _one_or_more(cls, value: object) -> object:
        return (value,) if isinstance(value, str) else value


class Domain(Section):
    """Where the catalog's mergers lie."""

    chirp_mass: Range = (1e8, 1e10)
    distance_mpc: Range = (100.0, 1000.0)
    mass_ratio: Prior = (1.0, 7.0)
    t0_mjd: Range | None = None  # the array's span, unless it is given
    cos_inclination: Prior = (-1.0, 1.0)  # for the signals that have one

    @field_validator("cos_inclination")
    @classmethod
    def _a_cosine(cls, bounds: Bounds) -> Bounds:
        if bounds[0] < -1 or bounds[1] > 1:
            raise ValueError("is a cosine, not an angle, and must lie from -1 to 1")
        return bounds

    @field_validator("chirp_mass", "distance_mpc")
    @classmethod
    def _positive(cls, bounds: Bounds) -> Bounds:
        if bounds[0] <= 0:
            raise ValueError(f"must be above zero, but starts at {bounds[0]:g}")
        return bounds

    @field_validator("chirp_mass")
    @classmethod
    def _not_a_logarithm(cls, bounds: Bounds) -> Bounds:
        if bounds[1] < 100:
            raise ValueError("is in solar masses, not their logarithm; write for example [1e8, 1e10]")
        return bounds

    @field_validator("distance_mpc")
    @classmethod
    def _within_the_cosmology(cls, bounds: Bounds) -> Bounds:
        if bounds[1] > 1e5:
            raise ValueError(f"ends at {bounds[1]:g} Mpc, beyond the limit of 100000 Mpc (redshift 9.5)")
        return bounds

    @field_validator("mass_ratio")
    @classmethod
    def _heavier_over_lighter(cls, bounds: Bounds) -> Bounds:
        if bounds[0] < 1:
            raise ValueError(f"is the heavier mass over the lighter, so at least 1, not {bounds[0]:g}")
        return bounds


class PopulationSettings(Section):
    model: str
    priors: dict[str, ParameterPrior] = Field(default_factory=dict)
    domain: Domain = Domain()
    limits: dict[str, Range | None] = Field(default_factory=dict)  # on `lambda` and `log10_A`
    max_sources: Annotated[Whole, Field(ge=0, le=MAX_SOURCES)] = 6
    count: Annotated[Literal["free"] | int, word_or("free", whole=True)] = "free"

    @model_validator(mode="after")
    def _count_fits(self) -> Self:
        if self.count != "free" and not 0 <= self.count <= self.max_sources:
            raise ValueError(
                f"count is {self.count}, but must lie from 0 to max_sources ({self.max_sources})"
            )
        return self


class SignalSettings(Section):
    model: Annotated[str, AnyCase] = "ramp"
    pulsar_term: bool = False  # in the simulator; no fit has it
    pulsar_distance_kpc: Annotated[Number, Field(gt=0, le=100)] = 1.0  # of every pulsar, for that term


class BackgroundSettings(Section):
    spectrum: str = "power_law"
    priors: dict[str, ParameterPrior] = Field(default_factory=dict)
    modes: Annotated[Literal["auto"] | int, word_or("auto", whole=True)] | None = (
        None  # auto under release noise
    )
    table_limit_mb: Annotated[Number, Field(ge=0)] = 1000.0
    injected: Annotated[Literal["modes", "stationary"], AnyCase] = "modes"

    @field_validator("modes")
    @classmethod
    def _at_least_one(cls, value: str | int | None) -> str | int | None:
        if isinstance(value, int) and value < 1:
            raise ValueError(f"must be auto or at least 1, not {value}")
        return value


class RedNoiseSettings(Section):
    """Each pulsar's own red noise, under `noise.model: release`."""

    sampled: bool | None = None  # by default, where there is a background
    log10_A: Range = (-18.0, -11.0)
    gamma: Range = (0.0, 7.0)
    modes: Annotated[Whole, Field(ge=1)] = 30  # for a pulsar whose dictionary gives no red noise


class GlitchSettings(Section):
    """The prior of steps in single pulsars' spin frequencies. `true` takes it as it is, and `false` has none."""

    enabled: bool = True
    rate_per_year: Annotated[Number, Field(gt=0)] = 0.002  # in each pulsar
    log10_slope: Range = (-16.0, -11.0)  # of |Δν/ν|
    max_count: Annotated[Whole, Field(ge=1, le=MAX_GLITCHES)] = 8

    @model_validator(mode="before")
    @classmethod
    def _switch(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping) else {"enabled": value}

    @field_validator("log10_slope")
    @classmethod
    def _a_logarithm(cls, bounds: Bounds) -> Bounds:
        if bounds[0] < -25 or bounds[1] > -8:
            raise ValueError("is log10 |Δν/ν|, from -25 to -8; write for example [-15, -11]")
        return bounds

    @model_serializer(mode="wrap")
    def _false_if_off(self, serialize: Any) -> Any:
        return serialize(self) if self.enabled else False


class NoiseSettings(Section):
    model: Annotated[Literal["white", "release"] | None, AnyCase] = None  # release, if the data carry one
    path: Path | None = None
    efac: Prior | None = None  # the population's default under white noise, 1 under release noise
    injected_efac: Annotated[Literal["prior"] | float, word_or("prior", whole=False)] | None = None
    red_noise: RedNoiseSettings = RedNoiseSettings()
    glitches: GlitchSettings | None = None  # by default, under release noise
    dm_convention: Annotated[Literal["auto", "temponest", "enterprise"], AnyCase] = "auto"

    @field_validator("efac", "injected_efac")
    @classmethod
    def _positive(cls, value: Bounds | float | str | None) -> Bounds | float | str | None:
        lowest = value[0] if isinstance(value, tuple) else value
        if isinstance(lowest, float) and lowest <= 0:
            raise ValueError(f"must be above zero, not {lowest:g}")
        return value


class InjectedSource(Section):
    t0_mjd: Number
    cos_theta: Annotated[Number, Field(ge=-1, le=1)]
    phi: Number
    psi: Number
    chirp_mass: Annotated[Number, Field(gt=0)]
    distance_mpc: Annotated[Number, Field(gt=0, le=1e5)]
    mass_ratio: Annotated[Number, Field(ge=1)] = 1.0
    cos_inclination: Annotated[Number, Field(ge=-1, le=1)] | None = None  # 0.5, for the signals that have one
    phase: Number | None = None  # 0, likewise

    @model_serializer(mode="wrap")
    def _without_the_unset(self, serialize: Any) -> Any:
        return {name: value for name, value in serialize(self).items() if value is not None}


class InjectedGlitch(Section):
    pulsar: str
    t0_mjd: Number
    slope: Annotated[Number, Field(gt=-1e-6, lt=1e-6)]


class InjectionSettings(Section):
    """A chosen truth in place of a draw from the prior. Such a campaign gives fits, and no calibration."""

    hyperparameters: dict[str, Number] = Field(default_factory=dict)
    count: Annotated[Whole, Field(ge=0, le=MAX_SOURCES)] | None = None
    sources: tuple[InjectedSource, ...] | None = None
    glitches: tuple[InjectedGlitch, ...] | None = None

    @model_validator(mode="after")
    def _one_catalog(self) -> Self:
        if self.count is not None and self.sources is not None and self.count != len(self.sources):
            raise ValueError(f"count is {self.count}, but {len(self.sources)} sources are listed")
        return self


class SimulatorSettings(Section):
    """The whole model that makes the data: the fit's, but for the keys that `simulate_with` gives."""

    population: PopulationSettings
    signal: SignalSettings = SignalSettings()
    background: BackgroundSettings = BackgroundSettings()
    noise: NoiseSettings = NoiseSettings()

    @field_validator("background", mode="before")
    @classmethod
    def _without_lifted_priors(cls, block: Any) -> Any:
        if not (isinstance(block, Mapping) and isinstance(block.get("priors"), Mapping)):
            return block
        return {
            **block,
            "priors": {key: prior for key, prior in block["priors"].items() if prior is not None},
        }


class Campaign(Section):
    seed: Annotated[Whole, Field(ge=0)] = 1
    realizations: Annotated[Whole, Field(ge=1)] = 200
    realizations_per_job: Annotated[Literal["auto"] | int, word_or("auto", whole=True)] = 1
    simulator: Annotated[Literal["native", "pta_replicator"], AnyCase] = "native"
    array: ArraySettings = ArraySettings()
    population: PopulationSettings
    signal: SignalSettings = SignalSettings()
    background: BackgroundSettings = BackgroundSettings()
    noise: NoiseSettings = NoiseSettings()
    injection: InjectionSettings | None = None
    simulate_with: SimulatorSettings | None = None
    sampler: SamplerSettings = SamplerSettings()

    @field_serializer("simulate_with", mode="wrap")
    def _with_lifted_priors(self, value: SimulatorSettings | None, serialize: Any) -> Any:
        """A prior of the fit's that the simulator lacks is written as null, or it would be taken over when read."""
        if (block := serialize(value)) is not None:
            block["background"]["priors"] = (
                dict.fromkeys(self.background.priors) | block["background"]["priors"]
            )
        return block

    @field_validator("realizations_per_job")
    @classmethod
    def _at_least_one(cls, value: str | int) -> str | int:
        if isinstance(value, int) and value < 1:
            raise ValueError(f"must be auto or at least 1, not {value}")
        return value
