import multiprocessing
import time

import pytest

from ptarate.base.workers import in_background


def test_the_block_ends_after_the_work_in_the_background(tmp_path):
    with in_background(lambda: (time.sleep(0.2), (tmp_path / "done").touch())):
        pass
    assert (tmp_path / "done").exists()


def test_an_error_in_the_block_stops_that_work():
    before = multiprocessing.active_children()
    with pytest.raises(KeyError), in_background(lambda: time.sleep(3600)):
        raise KeyError
    assert multiprocessing.active_children() == before
