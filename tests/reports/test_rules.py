"""The figure jobs in the workflow."""

import re
import shutil
from pathlib import Path

from support.campaigns import finish, start, write_campaign

ROOT = Path(__file__).parents[2]


def test_a_change_of_style_redraws_the_report_and_runs_no_sampler(tmp_path, monkeypatch):
    clone = tmp_path / "clone"
    for folder in ("src", "workflow", "config", "profiles"):
        shutil.copytree(ROOT / folder, clone / folder)
    for file in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / file, clone)
    monkeypatch.setenv("PYTHONPATH", str(clone / "src"))

    command = ["ptarate", "run", write_campaign(tmp_path / "a <$_>.yaml", realizations=2), "--out", "out"]
    finish(start([*command, "--cores", "1"], tmp_path))
    assert "<h1>Calibration of a &lt;$_&gt;</h1>" in (tmp_path / "out/report.html").read_text("utf-8")
    with (clone / "src/ptarate/reports/style.py").open("a") as style:
        style.write("RC['font.size'] = 10\n")
    plan = finish(start([*command, "--dry-run"], tmp_path))
    assert set(re.findall(r"(?m)^(\w+) +\d+$", plan)) == {"folder_report", "all", "total"}
