"""Snakemake's own commands do what its manual says."""

import re
import shutil
import zipfile

import pytest
from support.campaigns import finish, start, wait_for, write_campaign

from ptarate.base.workflow_files import workflow_folder

OUT = "results/tiny"


def snakemake(folder, *options):
    command = ["snakemake", "-s", workflow_folder() / "Snakefile", "--cores=1", *options]
    return finish(start([*command, "--config", "campaign=tiny.yaml"], folder))


def jobs(text):
    counts = {rule: int(count) for rule, count in re.findall(r"(?m)^(\w+) +(\d+)$", text)}
    return {rule: count for rule, count in counts.items() if rule not in ("all", "total")}


def dates(folder):
    return {
        str(p.relative_to(folder)): p.stat().st_mtime_ns for p in folder.glob("results/**/*") if p.is_file()
    }


def draws(archive):
    with zipfile.ZipFile(archive) as members:
        return members.read("draws.parquet")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Three realizations: two from a batch, and one from a job of its own."""
    folder = tmp_path_factory.mktemp("finished")
    write_campaign(folder / "tiny.yaml", realizations=3, realizations_per_job=2)
    snakemake(folder)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_looking_at_a_new_campaign_writes_nothing(tmp_path):
    write_campaign(tmp_path / "tiny.yaml", realizations=2, realizations_per_job=1)
    assert re.search(
        r"fits/000/000001\.zip\t-\tfit\t-\tmissing\tupdate pending", snakemake(tmp_path, "--summary")
    )
    graph = snakemake(tmp_path, "--dag")
    assert (graph.count('label = "task'), graph.count('label = "fit')) == (4, 2)
    assert not (tmp_path / "results").exists()


def test_the_summary_and_the_report_show_the_results_and_change_none(folder):
    before = dates(folder)
    rows = [line.split("\t") for line in snakemake(folder, "--summary").splitlines() if line.startswith(OUT)]
    assert {row[-1] for row in rows} == {"no update"} and "missing" not in {row[-2] for row in rows}
    results = {name for name in before if re.search(r"\.(zip|png|pdf|csv|jsonl|html)$|calibration", name)}
    assert {row[0] for row in rows} == results
    snakemake(folder, "--report", "report.zip")
    with zipfile.ZipFile(folder / "report.zip") as report:
        assert (folder / OUT / "report.html").read_bytes() in map(report.read, report.namelist())
    assert dates(folder) == before


def test_a_deleted_figure_is_made_again_alone(folder):
    before = dates(folder)
    (folder / OUT / "figures/pp.pdf").unlink()
    assert jobs(snakemake(folder)) == {"folder_figure": 1}
    after = dates(folder)
    changed = {
        name for name in before if after[name] != before[name] and not name.endswith(("plan.json", "lock"))
    }
    assert changed == {f"{OUT}/figures/pp.{suffix}" for suffix in ("png", "pdf", "csv")}


def test_a_deleted_realization_is_fitted_again_alone(folder):
    archives, table = sorted(folder.rglob("*.zip")), (folder / OUT / "quantiles.csv").read_bytes()
    before, lost = [path.stat().st_mtime_ns for path in archives], draws(archives[1])
    archives[1].unlink()
    shutil.rmtree(folder / "results/.tables")  # which the others' jobs need too
    assert jobs(snakemake(folder)) == {"tables": 1, "fit": 1, "gather": 1, "folder_report": 1}
    assert [path.stat().st_mtime_ns for path in archives[::2]] == before[::2]
    assert draws(archives[1]) == lost and (folder / OUT / "quantiles.csv").read_bytes() == table


def test_forcerun_samples_again(folder):
    assert jobs(snakemake(folder, "-n", "--forcerun", "fit")) == {"fit": 3, "gather": 1, "folder_report": 1}
    archives = sorted(folder.rglob("*.zip"))
    right = draws(archives[0])
    shutil.copy(archives[1], archives[0])
    snakemake(folder, "--until", "fit", "--forcerun", archives[0].relative_to(folder))
    assert draws(archives[0]) == right != draws(archives[1])


def test_delete_all_output_leaves_no_result(folder):
    snakemake(folder, "--delete-all-output")
    left = {
        name.rpartition("/")[2] for name in dates(folder) if name.startswith(OUT) and "/logs/" not in name
    }
    assert left == {"campaign.yaml", "manifest.json", "plan.json", "lock"}
    assert jobs(snakemake(folder, "-n")) == {"tables": 1, "fit": 2, "gather": 1, "folder_report": 1}


def test_building_the_tables_again_never_takes_them_from_another_run(folder):
    (index,) = folder.glob("results/.tables/*/index.json")
    mapped = {path: path.stat().st_ino for path in index.parent.rglob("*.npy")}
    index.with_name("plan.json").unlink()  # a run of this rule alone saves it again
    target = index.relative_to(folder)
    command = ["snakemake", target, "-s", workflow_folder() / "Snakefile", "--cores=1", "--force"]
    process = start([*command, "--config", "campaign=tiny.yaml"], folder)
    wait_for(lambda: process.poll() is not None or not index.exists(), process)
    assert process.returncode is not None and jobs(finish(process)) == {"tables": 1}
    assert mapped == {path: path.stat().st_ino for path in index.parent.rglob("*.npy")}
