import re

from support import problems

from ptarate.campaigns.analysis import Analysis
from ptarate.engines import sample
from ptarate.model.settings import load_campaign


def test_the_manuals_population_passes_its_check_and_is_fitted(tmp_path):
    page = (problems.EXAMPLES.parent / "docs" / "populations.md").read_text()
    for language, name in (("python", "nearby.py"), ("yaml", "campaign.yaml")):
        (tmp_path / name).write_text(re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1])
    small = {
        "array": {"pulsars": 4, "toas": 40},
        "sampler": {"chains": 2, "native": {"block": 2000, "max_moves": 100}},
    }
    analysis = Analysis(load_campaign(tmp_path / "campaign.yaml", small))
    analysis.check()
    draws = sample(problems.problem(analysis)).draws
    assert set(draws["slope"]) == {2} and len(set(draws["rate"])) > 20
