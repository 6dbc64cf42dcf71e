"""Simulated data sets on disk: feather files, with their truth."""

import json
import logging
from pathlib import Path

from ptarate.base.errors import InputError
from ptarate.base.files import write_json
from ptarate.campaigns.analysis import Analysis
from ptarate.campaigns.keys import array_digest, key_of
from ptarate.campaigns.outputs import earlier_manifest, move_to_previous
from ptarate.config.schema import Campaign
from ptarate.data.array import Array
from ptarate.data.noise.terms import with_dictionaries
from ptarate.data.readers.feather import is_own_file, write_array
from ptarate.results.fit import TRUTH
from ptarate.results.manifest import MANIFEST, make_manifest
from ptarate.simulation.truth import Truth


def simulate_data(analysis: Analysis, realization: int) -> tuple[Array, Truth]:
    """The array carries the noise that was injected, so that a later fit assumes it by default."""
    data = analysis.simulate(realization)
    return with_dictionaries(analysis.array, analysis.source.campaign.noise).with_residuals(
        data.residuals_s
    ), data.truth


def write_data(folder: Path, array: Array, truth: Truth, campaign: Campaign, realization: int) -> None:
    earlier = earlier_manifest(folder, "data")
    if campaign.array.path == folder.resolve():
        raise InputError(f"{folder} is the campaign's own array.path. Choose another folder for the output.")
    manifest = make_manifest("data", campaign.model_dump(mode="json"), realization=realization)
    manifest["digest"] = array_digest(array)
    if earlier and earlier.get("digest") != manifest["digest"]:
        names = [*(path.name for path in folder.glob("[!.]*.feather") if is_own_file(path)), TRUTH, MANIFEST]
        previous = move_to_previous(folder, key_of(earlier), names)
        logging.getLogger("ptarate").warning("The data that were in %s are now in %s.", folder, previous)
    _write(folder, array, truth, realization)
    write_json(folder / MANIFEST, manifest)


def keep_data(out: Path, array: Array, truth: Truth | None, realization: int) -> Path:
    """Store data that are in memory beside their fit, whose figures and manifest refer to them."""
    folder = out / "data" / array_digest(array)[:12]
    _write(folder, array, truth, realization)
    return folder


def known_truth(folder: Path, analysis: Analysis) -> tuple[Truth | None, int]:
    """For the figures, the truth of data simulated from this population; and the realization's number."""
    try:
        stored = json.loads((folder / TRUTH).read_bytes())
        truth, realization = Truth.from_json(stored), int(stored["realization"])
    except (OSError, ValueError, KeyError, TypeError):
        return None, 0
    return truth if set(truth.hyperparameters) == set(analysis.model.names) else None, realization


def _write(folder: Path, array: Array, truth: Truth | None, realization: int) -> None:
    write_array(array, folder)
    if truth is not None:
        write_json(folder / TRUTH, truth.to_json() | {"realization": realization})
