"""Whether a campaign's compiled code is in the cache already, which spares a job."""

from pathlib import Path

from ptarate.campaigns.keys import key_of
from ptarate.campaigns.plan import Plan


def kernels_key(plan: Plan) -> str:
    """Equal for campaigns that run the same compiled code."""
    from ptarate.model.populations.registry import BUILT_IN

    model = plan.settings["population.model"]
    native = plan.campaign.sampler.engine == "native"
    return key_of({"population": None if model in BUILT_IN else model, "native": native})


def are_cached(plan: Plan) -> bool:
    stamp = _stamp(plan)
    return stamp is None or stamp.exists()  # with no cache, compiling ahead gains nothing


def compile_kernels(plan: Plan) -> None:
    from ptarate.campaigns.precompile import precompile

    precompile(plan.open(with_tables=False).model, plan.campaign.sampler.engine)
    if stamp := _stamp(plan):
        stamp.touch()


def _stamp(plan: Plan) -> Path | None:
    from ptarate.base import jit

    folder = jit.cache_folder()
    return folder and folder / f"complete-{kernels_key(plan)}"
