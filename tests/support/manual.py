"""The code in the documentation."""

import re

from ptarate.base.workflow_files import workflow_folder

ROOT = workflow_folder()
PAGES = sorted(
    [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "config/README.md", ROOT / "results/README.md"]
)


def blocks(page, language, runnable_only=False):
    """A page's fenced blocks. `<!-- not run -->` above one marks it as needing more than a test has."""
    found = re.findall(rf"(?ms)^(<!-- not run -->\n)?```(?:{language})\n(.*?)^```", page.read_text())
    return [code for marked, code in found if not (marked and runnable_only)]
