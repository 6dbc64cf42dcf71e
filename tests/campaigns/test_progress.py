"""The time left in a fit."""

import io
import logging
import time

from rich.console import Console

from ptarate.base.workers import each_forked
from ptarate.campaigns import progress


def test_the_time_left_follows_the_pace_of_forked_workers_and_not_the_work_of_an_earlier_run():
    shared = progress.SharedProgress()
    shared.begin("Sampling", 2)
    shared.start_s -= 100
    assert shared.outlook().endswith("so far")
    list(each_forked(lambda task: [shared.report(task, share) for share in (0.5, 0.6)], [0, 1], 2))
    assert shared.share == 0.6 and shared.outlook() == f"about {progress.duration(400)} left"


def test_a_terminal_gets_a_bar_with_notices_above_it(monkeypatch, caplog):
    screen = io.StringIO()
    monkeypatch.setattr(
        progress, "Console", lambda stderr: Console(file=screen, force_terminal=True, width=100)
    )
    monkeypatch.setattr(progress, "_REDRAW_S", 0.01)
    with caplog.at_level(logging.INFO, "ptarate"), progress.shown_progress() as shared:
        shared.begin("Sampling", 1)
        for share in (0.1, 0.4):
            shared.report(0, share)
        deadline = time.monotonic() + 30
        while "40%" not in screen.getvalue() and time.monotonic() < deadline:
            time.sleep(0.01)
        logging.getLogger("ptarate").warning("J[bold]1")
    assert all(text in screen.getvalue() for text in ("40%", " left", "J[bold]1"))
