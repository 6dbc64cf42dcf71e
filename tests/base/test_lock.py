import json
import os

import pytest

from ptarate.base.errors import InputError
from ptarate.base.lock import live_holder, lock_path, locked


def test_a_folder_has_one_holder_at_a_time(tmp_path):
    with locked(tmp_path):
        with pytest.raises(InputError, match="in use"), locked(tmp_path):
            pass
        assert live_holder(tmp_path).pid == os.getpid()
    assert live_holder(tmp_path) is None


def test_another_hosts_lock_holds_until_it_falls_silent(tmp_path):
    path = lock_path(tmp_path)
    path.parent.mkdir()
    path.write_text(json.dumps(["another-login-node", 1, 0.0]))
    with pytest.raises(InputError, match=r"another-login-node.*or delete"), locked(tmp_path):
        pass
    os.utime(path, (0, 0))
    with locked(tmp_path):
        assert live_holder(tmp_path).pid == os.getpid()
