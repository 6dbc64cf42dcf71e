from types import SimpleNamespace

from snakemake.scheduling import job_scheduler

from workflow.jobs import polling


def test_the_scheduler_keeps_one_timer_however_many_jobs_have_ended(monkeypatch):
    timers, clock = [], SimpleNamespace(monotonic=lambda: 100.0)
    monkeypatch.setattr(polling, "time", clock)
    monkeypatch.setattr(
        job_scheduler.threading, "Timer", lambda delay, _: SimpleNamespace(start=lambda: timers.append(delay))
    )
    polling.register()
    scheduler = object.__new__(job_scheduler.JobScheduler)
    for delay in (10, 10, 1, 1, 10):
        scheduler._schedule_reevalutation(delay)
    assert timers == [10, 1]
    clock.monotonic = lambda: 101.0  # the pass that a timer starts must set the next
    scheduler._schedule_reevalutation(1)
    assert timers == [10, 1, 1]
