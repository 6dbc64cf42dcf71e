"""The prior of a hyperparameter or of a spectrum's parameter: fixed, uniform, or a distribution of scipy.stats."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from ptarate.config.values import Bounds, finite_number, fixed_or_range

_EXAMPLE = "{dist: norm, loc: 1, scale: 0.5}"
_OTHER_NAMES = {"normal": "norm", "gaussian": "norm", "gauss": "norm", "student": "t", "studentt": "t"}
_OPEN_ENDS = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf}
LEAST_MASS = 1e-12  # within a `range`


@dataclass(frozen=True)
class ScipyPrior:
    """A continuous distribution by scipy's names, cut to `range`."""

    dist: str
    parameters: tuple[tuple[str, float], ...]
    range: Bounds = (-math.inf, math.inf)

    def freeze(self) -> Any:
        """scipy's distribution, which knows nothing of `range`."""
        from scipy import stats

        return getattr(stats, self.dist)(**dict(self.parameters))

    def mass(self) -> float:
        """The share of that distribution within `range`."""
        distribution, (low, high) = self.freeze(), self.range
        if distribution.cdf(low) > 0.5:
            return float(distribution.sf(low) - distribution.sf(high))
        return float(distribution.cdf(high) - distribution.cdf(low))


def _family(name: Any) -> tuple[str, list[str]]:
    """scipy's name for a continuous distribution, and those of its shape parameters."""
    from scipy import stats

    spelled = str(name).strip().lower().removeprefix("scipy.").removeprefix("stats.")
    family = getattr(stats, spelled, None)
    if isinstance(family, stats.rv_continuous):
        return spelled, (family.shapes or "").replace(",", " ").split()
    if isinstance(family, stats.rv_discrete):
        raise ValueError(
            f"dist: {spelled} is discrete, and a prior must be continuous, such as norm or gamma"
        )
    known = [key for key, value in vars(stats).items() if isinstance(value, stats.rv_continuous)]
    nearest = difflib.get_close_matches(_OTHER_NAMES.get(spelled, spelled), known, n=1)
    hint = f"Did you mean {nearest[0]}?" if nearest else "Use a name such as norm, loguniform or beta"
    raise ValueError(f"dist: scipy.stats has no continuous distribution {name!r}. {hint}")


def _cut(value: Any) -> Bounds:
    """A range whose ends may be left open, by null or by infinity."""
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"range: expected [low, high], not {value!r}")
    low, high = (
        default if end is None else _OPEN_ENDS.get(str(end).strip().lower()) or _named_number("range", end)
        for end, default in zip(value, (-math.inf, math.inf), strict=True)
    )
    if not low < high:
        raise ValueError(f"range: [{low:g}, {high:g}] is empty or reversed; write [low, high]")
    return low, high


def _named_number(name: str, value: Any) -> float:
    try:
        return finite_number(value)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _scipy_prior(block: Mapping[Any, Any]) -> ScipyPrior:
    given = {str(key).strip().lower(): value for key, value in block.items() if value is not None}
    if "dist" not in given:
        raise ValueError(f"lacks `dist`. Write a number, a range [low, high], or for example {_EXAMPLE}")
    dist, shapes = _family(given.pop("dist"))
    cut = _cut(given.pop("range", (None, None)))
    spellings = {name.lower(): name for name in (*shapes, "loc", "scale")}
    takes = f"{dist} takes {', '.join(spellings.values())} and range"
    if unknown := [key for key in given if key not in spellings]:
        raise ValueError(f"has the unknown key {unknown[0]}; {takes}")
    if missing := [name for name in shapes if name.lower() not in given]:
        raise ValueError(f"lacks the shape parameter {' and '.join(missing)}; {takes}")
    if dist == "uniform" and "scale" not in given:
        raise ValueError(
            "scipy's uniform runs from loc to loc + scale. Give those, or simply write [low, high]"
        )
    given = {"loc": 0, "scale": 1} | given
    values = {name: _named_number(name, given[key]) for key, name in spellings.items()}
    if values["scale"] <= 0:
        raise ValueError(f"scale must be above zero, not {values['scale']:g}")
    prior = ScipyPrior(dist, tuple(values.items()), cut)
    low, high = prior.freeze().support()
    if not low < high:
        listed = ", ".join(f"{name} = {values[name]:g}" for name in shapes)
        raise ValueError(f"{dist} is not defined for {listed}. See the manual of scipy.stats.{dist}")
    if not prior.mass() >= LEAST_MASS:
        low, high = prior.freeze().ppf([0.001, 0.999])
        raise ValueError(
            f"range: [{cut[0]:g}, {cut[1]:g}] holds no mass of this {dist}, which lies from about {low:.3g} to "
            f"{high:.3g}. `range` only cuts a distribution; loc and scale move it"
        )
    return prior


def _parse(value: Any) -> Bounds | ScipyPrior:
    if isinstance(value, ScipyPrior):
        return value
    return _scipy_prior(value) if isinstance(value, Mapping) else fixed_or_range(value)


def _serialize(prior: Bounds | ScipyPrior) -> Any:
    if not isinstance(prior, ScipyPrior):
        return prior[0] if prior[0] == prior[1] else list(prior)
    ends = [end if math.isfinite(end) else None for end in prior.range]
    return {"dist": prior.dist, **dict(prior.parameters)} | ({} if ends == [None, None] else {"range": ends})


ParameterPrior = Annotated[Bounds | ScipyPrior, PlainValidator(_parse), PlainSerializer(_serialize)]
