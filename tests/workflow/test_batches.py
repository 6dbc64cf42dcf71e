import pytest
from support.campaigns import plan_in

from ptarate.base import jit
from ptarate.base.errors import InputError
from workflow.jobs import cost, kernels
from workflow.jobs.batches import Scheduler, auto_size, make_batches


@pytest.mark.parametrize(("realizations", "fit_s"), [(2000, 0.5), (100_000, 0.5), (200, 6), (5000, 60)])
def test_auto_makes_cluster_jobs_last_minutes(realizations, fit_s):
    assert 120 <= fit_s * auto_size(realizations, fit_s, Scheduler.cluster(100)) <= 1000


def test_auto_fills_two_cores_with_few_jobs():
    assert auto_size(200, 0.5, Scheduler.local(2)) == 100
    assert auto_size(10, 0.5, Scheduler.local(2)) == 10


def test_spans_hold_each_pending_realization_once(tmp_path):
    plan = plan_in(tmp_path / "a", realizations_per_job=2)
    assert make_batches(plan, [0, 4, 5, 9, 11], Scheduler.local(2)).spans == [(0, 4), (5, 9), (11, 11)]


@pytest.mark.parametrize(("engine", "split"), [("native", False), ("nested", True)])
def test_auto_splits_only_a_costly_fit(tmp_path, engine, split):
    plan = plan_in(tmp_path / "a", realizations_per_job="auto", sampler={"engine": engine})
    assert make_batches(plan, [0], Scheduler.local(2)).split == split


def test_requests_follow_the_engine_and_the_array(tmp_path):
    small = plan_in(tmp_path / "a")
    large = small.model_copy(update={"pulsars": 70, "toas": 700_000, "has_background": True})
    for request in (cost.fit_seconds, cost.fit_mb, cost.tables_mb, cost.tables_minutes):
        assert request(large) > 2 * request(small)
    assert cost.fit_seconds(plan_in(tmp_path / "a", sampler={"engine": "eryn"})) > 10 * cost.fit_seconds(
        small
    )


@pytest.mark.parametrize(
    ("change", "setting"),
    [
        ({"realizations": 10**9}, "`realizations`"),
        ({"realizations": 100_000, "realizations_per_job": 1}, "`realizations_per_job`"),
        ({"array": {"toas": 10**9}}, "`array.toas`"),
        ({"population": {"model": "middleton"}, "background": {"modes": 10**6}}, "`background.modes`"),
    ],
)
def test_a_limit_names_the_setting_to_change(tmp_path, change, setting):
    with pytest.raises(InputError, match=setting):
        plan = plan_in(tmp_path / "a", **change)
        make_batches(plan, plan.pending(), Scheduler.cluster(100))


def test_kernels_count_as_cached_while_each_modules_files_are_there(tmp_path, monkeypatch):
    plan, cache = plan_in(tmp_path / "a"), tmp_path / "cache"
    names = {}
    monkeypatch.setattr(jit, "cache_folder", lambda module: cache / names.setdefault(module, module))
    assert not kernels.are_cached(plan)
    compiled = cache / "ptarate.likelihood.evaluate" / "evaluate.nbc"
    compiled.parent.mkdir(parents=True)
    compiled.touch()
    kernels.note_cached(plan)
    assert kernels.are_cached(plan)
    for module in (
        "ptarate.likelihood.evaluate",
        "ptarate.engines.native.loop",
        "ptarate.engines.cube_kernels",
    ):
        with monkeypatch.context() as patch:
            patch.setitem(names, module, "after an edit")
            assert not kernels.are_cached(plan)
    compiled.unlink()
    assert not kernels.are_cached(plan)
