"""The noise files that a release keeps beside its par and tim files."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ptarate.base.errors import InputError
from ptarate.data.array import Pulsar
from ptarate.data.noise.dictionary import NoiseFiles, noise_files, read_noise_files
from ptarate.data.readers.beside import noise_places
from ptarate.data.readers.partim import Pair

# The second mock data challenge lists red noise for all of group 1, but injected it into data set 2 alone.
_WITHOUT_RED_NOISE = re.compile(r".*/group1/dataset_[13][ab]")


def with_release_noise(pulsars: Sequence[Pulsar], pairs: Sequence[Pair]) -> list[Pulsar]:
    """The pulsars with the dictionaries of the noise files around them, in place of their par files' noise.

    A fault in those files is only recorded, since `noise.path` or white noise would never meet it.
    """
    result: dict[Pulsar, Pulsar] = {}
    for home in {pair.home for pair in pairs}:
        own = [pulsar for pulsar, pair in zip(pulsars, pairs, strict=True) if pair.home == home]
        try:
            found = _find(home, own)
            given = found.applied_to(own) if found else _with_plain_errors(own)
            if found and _WITHOUT_RED_NOISE.fullmatch(home.as_posix()):
                given = list(map(_without_red_noise, given))
        except InputError as error:
            given = [replace(p, provenance=replace(p.provenance, noise_fault=str(error))) for p in own]
        result |= dict(zip(own, given, strict=True))
    return [result[pulsar] for pulsar in pulsars]


def _find(home: Path, pulsars: Sequence[Pulsar]) -> NoiseFiles | None:
    for places in noise_places(home):
        found = []
        for place in places:
            source = place[0].parent if len(place) > 1 else place[0]
            files = place if len(place) > 1 else noise_files(source, required=False)
            read = read_noise_files(source, files)
            if any(read.name_for(pulsar) for pulsar in pulsars):
                found.append(read)
        # EPTA DR2 gives its numbers twice. They fit with EQUAD outside EFAC, as in the plainly named folder.
        sources = {str(each.source) for each in found}
        found = [
            each
            for each in found
            if str(each.source).replace("_t2equad", "") not in sources - {str(each.source)}
        ]
        if len(found) > 1:
            listed = ", ".join(str(each.source) for each in found)
            raise InputError(
                f"There are {len(found)} sets of noise files: {listed}. Choose one with noise.path."
            )
        if found:
            return found[0]
    return None


def _with_plain_errors(pulsars: Sequence[Pulsar]) -> list[Pulsar]:
    """Among par files with noise parameters, one without any has its errors as they stand."""
    if not any(pulsar.noise_dictionary for pulsar in pulsars):
        return list(pulsars)
    caveat = "the par file has no noise parameters, so the TOA errors stand as they are"
    return [
        p
        if p.noise_dictionary
        else replace(p, noise_dictionary={f"{p.name}_efac": 1.0}, caveats=(*p.caveats, caveat))
        for p in pulsars
    ]


def _without_red_noise(pulsar: Pulsar) -> Pulsar:
    kept = {key: value for key, value in pulsar.noise_dictionary.items() if "_rn_" not in key}
    not_applied = (
        *pulsar.provenance.not_applied,
        "the listed red noise (it was injected into data set 2 alone)",
    )
    return replace(
        pulsar, noise_dictionary=kept, provenance=replace(pulsar.provenance, not_applied=not_applied)
    )
