"""A change of settings reruns what depends on it, and nothing else."""

import logging
import shutil

import numpy as np
import pytest
from support.campaigns import TINY, assert_as_reference, begin, plan_in, run_here

import ptarate
from ptarate import engines
from ptarate.base.errors import InputError
from ptarate.campaigns.fitting import ENSEMBLE_DRAWS
from ptarate.campaigns.status import read_status
from ptarate.data.readers.feather import write_array
from ptarate.results.fit import read_fit
from workflow.jobs.batches import Scheduler
from workflow.jobs.schedule import Schedule

POPULATION = "from ptarate.model.populations.toy import Toy\n\n\nclass Mine(Toy):\n    pass\n"
CHOSEN = {
    "realizations": 1,
    "injection": {"hyperparameters": {"lambda": 1, "alpha": 1, "beta": 1, "kappa": 0}, "sources": []},
    "sampler": {"engine": "nested"},
}


@pytest.mark.parametrize(
    ("change", "same_fits", "same_tables"),
    [
        ({"realizations": 9, "realizations_per_job": "auto"}, True, True),
        ({"sampler": {"eryn": {"walkers": 8}}}, True, True),
        ({"noise": {"efac": [0.01, 10]}}, True, True),
        ({"sampler": {"min_ess": 101}}, False, True),
        ({"population": {"priors": {"alpha": [0, 2]}}}, False, True),
        ({"noise": {"injected_efac": 2}}, False, True),
        ({"seed": 2}, False, False),
        ({"array": {"toas": 41}}, False, False),
    ],
)
def test_what_each_setting_changes(tmp_path, change, same_fits, same_tables):
    old, new = plan_in(tmp_path / "a"), plan_in(tmp_path / "a", **change)
    assert (old.key == new.key, old.tables == new.tables) == (same_fits, same_tables)


def test_data_count_by_content(tmp_path):
    array = plan_in(tmp_path / "a").open(with_tables=False).array
    write_array(array, tmp_path / "data")
    shutil.copytree(tmp_path / "data", tmp_path / "moved")
    (tmp_path / "moved" / "notes.txt").write_text("stray")
    old = plan_in(tmp_path / "a", array={"path": "data"})
    assert plan_in(tmp_path / "a", array={"path": "moved"}).key == old.key
    write_array(array.with_residuals([np.full(40, 1e-9)] * 4), tmp_path / "data")
    assert plan_in(tmp_path / "a", array={"path": "data"}).key != old.key
    with pytest.raises(InputError, match=r"array\.path changed while"):
        old.open(with_tables=False)


def test_a_population_file_counts_by_content(tmp_path):
    (tmp_path / "mine.py").write_text(POPULATION)
    old = plan_in(tmp_path / "a", population={"model": "mine.py:Mine"})
    (tmp_path / "mine.py").write_text(POPULATION + "SLOPE = 2\n")
    with pytest.raises(InputError, match=r"population\.model changed while"):
        old.open(with_tables=False)


def test_other_settings_are_set_aside_with_a_word_and_serve_again(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("ptarate"), "propagate", True)
    folder = tmp_path / "out"
    first, _ = run_here(folder, realizations=2)
    assert run_here(folder, realizations=2, seed=2)[1] == [0, 1]
    assert "seed changed. Nothing is deleted" in caplog.text
    assert_as_reference(folder / "previous" / first.key / "quantiles.csv", realizations=2)
    assert run_here(folder, realizations=3)[1] == [2]
    assert_as_reference(folder / "quantiles.csv", realizations=3)
    assert len(read_fit(first.work.archive(0)).posterior.draws["k"]) <= ENSEMBLE_DRAWS


def test_outputs_outlive_the_work_folder(tmp_path):
    plan, _ = run_here(tmp_path / "out", realizations=1)
    shutil.rmtree(plan.folder / "work")
    assert read_status(plan.folder).counts["done"] == 1
    begin(plan)
    assert_as_reference(plan.folder / "previous" / plan.key / "quantiles.csv", realizations=1)


def test_a_new_hyperprior_reruns_no_fixed_k_job_of_a_fit(tmp_path, monkeypatch):
    light = {"dynesty": {"live_points": 50, "dlogz": 1}, "ptmcmc": {"warmup": 200, "max_iterations": 200}}
    chosen = CHOSEN | {"sampler": {"engine": "nested", "nested": light}, "population": {"max_sources": 1}}
    run_here(tmp_path / "out", **chosen)
    monkeypatch.setattr(engines.load_engine("nested"), "run_task", None)
    chosen["population"] |= {"priors": {"alpha": [0.9, 1.1]}}
    schedule = Schedule(plan_in(tmp_path / "out", **chosen, realizations_per_job=1), Scheduler.local(1))
    assert schedule.parts(range(1)) == []
    plan, ran = run_here(tmp_path / "out", **chosen)
    assert ran == [0] and np.ptp(read_fit(plan.work.archive(0)).posterior.draws["alpha"]) < 0.2


@pytest.mark.parametrize(
    ("base", "change"),
    [
        (CHOSEN, {"population": {"domain": {"distance_mpc": [100, 900]}}}),
        ({"sampler": {"engine": "nested"}}, {"population": {"priors": {"alpha": [0, 2]}}}),
    ],
)
def test_fixed_k_jobs_rerun_when_their_data_or_domain_change(tmp_path, base, change):
    assert plan_in(tmp_path / "a", **base).parts_key != plan_in(tmp_path / "a", **base, **change).parts_key


def test_fixed_k_jobs_rerun_when_the_simulators_background_changes(tmp_path):
    base = CHOSEN | {"simulate_with": {"background": {"priors": {"log10_A": [-16, -13]}}}}
    injections = (CHOSEN["injection"] | {"hyperparameters": {"log10_A": value}} for value in (-15, -13.5))
    assert len({plan_in(tmp_path / "a", **base | {"injection": each}).parts_key for each in injections}) == 2


def test_outputs_set_aside_twice_are_both_kept(tmp_path):
    folder = tmp_path / "out"
    first, _ = run_here(folder, realizations=2)
    (folder / "figures").mkdir()
    (folder / "figures" / "mine.txt").write_text("kept")
    begin(plan_in(folder, seed=2))
    run_here(folder, realizations=1)
    (folder / "figures").mkdir()
    begin(plan_in(folder, seed=2))
    assert_as_reference(folder / "previous" / first.key / "quantiles.csv", realizations=2)
    assert_as_reference(folder / "previous" / f"{first.key}-2" / "quantiles.csv", realizations=1)
    assert (folder / "previous" / first.key / "figures" / "mine.txt").read_text() == "kept"


def test_a_move_that_was_cut_short_goes_on_in_the_same_folder(tmp_path):
    plan, _ = run_here(tmp_path / "out", realizations=1)
    previous = plan.folder / "previous" / plan.key
    previous.mkdir(parents=True)
    (plan.folder / "quantiles.csv").rename(previous / "quantiles.csv")
    begin(plan_in(plan.folder, seed=2))
    assert list(previous.parent.iterdir()) == [previous] and read_status(previous).counts["done"] == 1


def test_outputs_outlive_a_purge_of_the_archives(tmp_path):
    plan, _ = run_here(tmp_path / "out", realizations=1)
    plan.work.archive(0).unlink()
    begin(plan)
    assert_as_reference(plan.folder / "previous" / plan.key / "quantiles.csv", realizations=1)


def test_simulated_data_are_set_aside_by_other_data_alone(tmp_path):
    def files(folder):
        return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}

    for _ in range(2):
        ptarate.simulate(TINY, out=tmp_path)
    first = files(tmp_path)
    assert not (tmp_path / "previous").exists()
    ptarate.simulate(TINY, realization=1, out=tmp_path)
    (previous,) = (tmp_path / "previous").iterdir()
    assert files(previous) == first != files(tmp_path)
    assert len(ptarate.load_array(tmp_path).pulsars) == 4
