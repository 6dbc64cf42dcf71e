"""Whether a campaign's compiled code is in this machine's cache already, which spares a job."""

import re
from pathlib import Path

from ptarate.base.files import write_text
from ptarate.campaigns.keys import key_of
from ptarate.campaigns.plan import Plan


def kernels_key(plan: Plan) -> str:
    """Equal for campaigns that run the same compiled code."""
    from ptarate.model.populations.registry import BUILT_IN

    model = plan.settings["population.model"]
    native = plan.campaign.sampler.engine == "native"
    population = None if model in BUILT_IN else model
    return key_of({"population": population, "native": native, "apart": plan.compiled_apart})


def are_cached(plan: Plan) -> bool:
    """Whether the files of an earlier compilation of this source, for this processor, are all still there."""
    stamp = _stamp(plan)
    if stamp is None:
        return True  # with no cache, compiling ahead gains nothing
    return stamp.exists() and all((stamp.parent / name).exists() for name in stamp.read_text().splitlines())


def note_cached(plan: Plan) -> None:
    if stamp := _stamp(plan):
        files = [file for folder in _folders() for file in folder.glob("*.nbc")]
        write_text(stamp, "".join(f"{file.relative_to(stamp.parent)}\n" for file in files))


def _folders() -> list[Path]:
    """The cache folder of each module with kernels. Its name changes with any source that the module uses."""
    from ptarate.base import jit

    package = Path(jit.__file__).parents[1]
    files = sorted(
        path for path in package.rglob("*.py") if re.search(rb"@compiled|@entry", path.read_bytes())
    )
    modules = (".".join(path.relative_to(package.parent).with_suffix("").parts) for path in files)
    return [folder for name in modules if (folder := jit.cache_folder(name.removesuffix(".__init__")))]


def _stamp(plan: Plan) -> Path | None:
    if not (folders := _folders()):
        return None
    key = key_of({"folders": [folder.name for folder in folders], "kernels": kernels_key(plan)})
    return folders[0].with_name(f"complete-{key}")
