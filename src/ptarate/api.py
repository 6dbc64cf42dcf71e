"""The functions for notebooks and scripts. The package exports them: `ptarate.fit(...)`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from ptarate.calibration.verdict import Calibration
    from ptarate.config.schema import Campaign
    from ptarate.data.array import Array
    from ptarate.results.fit import Fit
    from ptarate.simulation.truth import Truth

Location = str | PathLike[str]
Config = Location | Mapping[str, Any]


class Simulation(NamedTuple):
    """A simulated data set."""

    array: Array
    truth: Truth
    realization: int


def load_array(folder: Location, select: Sequence[str] | None = None) -> Array:
    """Read an array of pulsars.

    Args:
        folder: Holds feather files, or par and tim files.
        select: The names of the pulsars to keep; by default all.
    """
    from ptarate.data.readers.folder import read_array

    return read_array(Path(folder), select)


def simulate(config: Config, realization: int = 0, out: Location | None = None) -> Simulation:
    """Simulate one data set of a campaign, and return its array and its truth.

    Args:
        config: The path of a campaign file, or the same keys as a mapping.
        realization: Which of the campaign's realizations, counted from 0.
        out: A folder to write it to as well, as `ptarate simulate` does.
    """
    from ptarate.campaigns.datasets import simulate_data, write_data
    from ptarate.campaigns.limits import open_checked

    analysis = open_checked(_campaign(config, {}))
    array, truth = simulate_data(analysis, realization)
    if out is not None:
        write_data(Path(out), array, truth, analysis.campaign, realization)
    return Simulation(array, truth, realization)


def fit(data: Location | Array | Simulation, config: Config, out: Location, cores: int = 1) -> Fit:
    """Sample the posterior for a data set, and store it with its figures and report.

    Args:
        data: A folder of pulsars, an array or a simulation. Data in memory are stored in `out/data/`.
        config: The path of a campaign file, or the same keys as a mapping. `data` replaces its array.
        out: The output folder. An interrupted fit goes on from what it holds.
        cores: How many chains run at a time. No draw depends on it.
    """
    from ptarate.base.files import expand_home
    from ptarate.campaigns import datasets
    from ptarate.campaigns.limits import open_checked
    from ptarate.campaigns.outputs import earlier_manifest
    from ptarate.campaigns.single import fit_into
    from ptarate.data.readers.folder import read_array

    earlier_manifest(Path(out), "fit")
    if not isinstance(data, str | PathLike):
        _campaign(config, {})
        held = data if isinstance(data, Simulation) else (data, None, 0)
        data = datasets.keep_data(Path(out), *held)
    folder = expand_home(data).resolve()
    campaign = _campaign(config, {"array": {"path": folder, "extend_years": 0}, "simulator": "native"})
    campaign = campaign.model_copy(update={"simulate_with": None})  # the data are given
    analysis = open_checked(campaign, read_array(folder, campaign.array.select, campaign.array, cores=cores))
    truth, realization = datasets.known_truth(folder, analysis)
    name = Path(out).resolve().name
    return fit_into(Path(out), analysis, name, cores, realization, measured=True, truth=truth)


def forecast(
    config: Config,
    out: Location,
    from_fit: Location | None = None,
    snr: float = 7.0,
    error: float = 0.03,
    cores: int = 1,
) -> list[dict[str, Any]]:
    """Give the number of loud mergers to expect and the chance of at least one, as the rows of forecast.csv.

    Args:
        config: The path of a campaign file, or the same keys as a mapping. A sweep gives several rows.
        out: The output folder.
        from_fit: A stored fit, whose posterior replaces the prior.
        snr: Mergers above this signal-to-noise ratio count.
        error: The relative Monte Carlo error to reach.
        cores: How many combinations of a sweep run at a time. No number depends on it.
    """
    from ptarate.base.textfile import read_text
    from ptarate.campaigns.forecast import forecast_into
    from ptarate.config.load import parse_yaml, prefixed

    file = None
    if not isinstance(config, Mapping):
        text = read_text(file := Path(config))
        with prefixed(str(file)):
            config = parse_yaml(text)
    source = None if from_fit is None else Path(from_fit)
    return forecast_into(Path(out), config, file, source, float(snr), float(error), cores)


def load_fit(path: Location) -> Fit:
    """Read a stored fit.

    Args:
        path: A fit's folder, or the archive of one realization of a campaign.
    """
    from ptarate.results.fit import read_fit

    return read_fit(Path(path))


def calibrate(table: Location) -> Calibration:
    """Test whether the truths' posterior quantiles are uniform, and return the verdict.

    Args:
        table: A CSV file of quantiles, or the folder of a campaign that holds one.
    """
    from ptarate.calibration import verdict
    from ptarate.calibration.table import read_table
    from ptarate.results.layout import QUANTILES

    path = Path(table)
    return verdict.calibrate(read_table(path / QUANTILES if path.is_dir() else path))


def plot(folder: Location) -> Path:
    """Draw the figures and the report again, and return the report's path.

    Args:
        folder: The output folder of a fit, an ensemble or a study.
    """
    from ptarate.reports import draw_all

    return draw_all(Path(folder))


def to_arviz(fit: Fit) -> Any:
    """The draws as ArviZ's `DataTree`, with dimensions chain and draw.

    Args:
        fit: What `fit` or `load_fit` returned.
    """
    import numpy as np

    from ptarate.base.errors import InputError

    try:
        from arviz_base import from_dict
    except ImportError:
        raise InputError("to_arviz needs ArviZ. Install it with: pip install arviz-base") from None
    draws = dict(fit.posterior.draws)
    shape = (len(np.unique(draws.pop("chain"))), len(np.unique(draws.pop("draw"))))
    columns = {name: values.reshape(shape) for name, values in draws.items()}
    # ArviZ's own `log_likelihood` group is for pointwise values, which this is not.
    statistics = {"log_likelihood_total": columns.pop("log_likelihood")}
    return from_dict({"posterior": columns, "sample_stats": statistics})


def _campaign(config: Config, overrides: Mapping[str, Any]) -> Campaign:
    from ptarate.config.load import merge
    from ptarate.model.settings import load_campaign, parse_campaign

    if isinstance(config, Mapping):
        return parse_campaign(merge(config, overrides))
    return load_campaign(Path(config), overrides)
