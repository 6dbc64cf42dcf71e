"""The defaults that depend on the data, and the checks that need them."""

from ptarate.base.errors import InputError
from ptarate.config.load import merge
from ptarate.config.schema import MOST_MODES, Campaign


def resolve(
    campaign: Campaign, span_mjd: tuple[float, float], noise_model: str, background: bool
) -> Campaign:
    """The campaign with nothing left to default but `background.modes: auto`. Resolving it again changes nothing."""
    noise, release = campaign.noise, noise_model == "release"
    efac = noise.efac or ((1.0, 1.0) if release or background else (0.01, 10.0))
    injected = noise.injected_efac or (efac[0] if efac[0] == efac[1] else 1.0)
    sampled = release and background if noise.red_noise.sampled is None else noise.red_noise.sampled
    all_native = campaign.sampler.engine == campaign.simulator == "native"  # no others have glitches
    t0_mjd = campaign.population.domain.t0_mjd or span_mjd
    if release and (efac != (1, 1) or injected not in (1, "prior")):
        raise InputError(
            "noise.efac and noise.injected_efac must be 1 under noise.model: release, whose dictionary sets an "
            "EFAC for each backend. Remove them, or choose noise.model: white."
        )
    if sampled and not release:
        raise InputError("noise.red_noise.sampled needs noise.model: release; white noise has no red part.")
    if t0_mjd[1] <= span_mjd[0] or (t0_mjd[0] >= span_mjd[1] and campaign.signal.model != "merger"):
        raise InputError(
            f"population.domain.t0_mjd is [{t0_mjd[0]:g}, {t0_mjd[1]:g}], but the data span MJD "
            f"{span_mjd[0]:.0f} to {span_mjd[1]:.0f}, so they could show no merger. Give epochs as MJD."
        )
    update = {
        "noise": {
            "model": noise_model,
            "efac": efac,
            "injected_efac": injected,
            "red_noise": {"sampled": sampled},
            **({"glitches": release and all_native} if noise.glitches is None else {}),
        },
        "background": {
            "modes": campaign.background.modes or ("auto" if release and background else MOST_MODES)
        },
        "population": {"domain": {"t0_mjd": t0_mjd}},
    }
    return Campaign.model_validate(merge(campaign.model_dump(), update))
