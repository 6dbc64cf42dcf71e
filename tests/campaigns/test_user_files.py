"""A campaign's key holds the content of every file that its population reads."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support.campaigns import plan_in

from ptarate.base.errors import InputError
from ptarate.campaigns import keys

POPULATION = """\
import sys
from pathlib import Path

import numpy as np
from numba import njit

from ptarate import Population

HERE = Path(__file__).parent
{top}

class Mine(Population):
    priors = {{"rate": (0.1, 1)}}
    defaults = {{"population": {{"domain": {{"mass_ratio": 1}}}}}}

    {derive}
        return hyper[0] * {factor}, np.nan, np.log(2 * 900)

    def log_density(self, chirp_mass, distance_mpc, mass_ratio, hyper, constants):
        return 0.0

    def sample(self, rng, hyper, constants):
        return 10 ** rng.uniform(8, 10), rng.uniform(100, 1000), 1.0
"""
PLAIN = "def derive(self, hyper, constants):"
COMPILED = "@staticmethod\n    @njit(cache=True)\n    def derive(hyper, constants):"
ON_IMPORT = "FACTOR = float(np.loadtxt(HERE / 'factor.txt'))"
SIBLING = "sys.path.append(str(HERE))\nimport sibling_of_mine\nsys.path.pop()"
READERS = {
    "on import": (ON_IMPORT, "FACTOR", "factor.txt"),
    "in a method": ("", "float((HERE / 'factor.txt').read_text())", "factor.txt"),
    "by a compiled library": (
        "import pyarrow.parquet as pq\nFACTOR = pq.read_table(HERE / 'factor.parquet')[0][0].as_py()",
        "FACTOR",
        "factor.parquet",
    ),
    "a module beside it": (SIBLING, "sibling_of_mine.FACTOR", "sibling_of_mine.py"),
}
MINE = {"population": {"model": "mine.py:Mine"}}


def write_factor(path, factor):
    if path.suffix == ".parquet":
        pq.write_table(pa.table({"factor": [factor]}), path)
    else:
        path.write_text(f"FACTOR = {factor}\n" if path.suffix == ".py" else f"{factor}\n")


def write_population(folder, reader, derive=PLAIN):
    top, factor, name = READERS[reader]
    folder.mkdir(exist_ok=True)
    (folder / "mine.py").write_text(POPULATION.format(top=top, factor=factor, derive=derive))
    write_factor(folder / name, 1.0)
    return folder / name


def rate(plan):
    return plan.open(with_tables=False).model.derive(np.array([[0.5]]))[0, 0]


@pytest.mark.parametrize("reader", READERS)
def test_a_file_counts_by_its_content_however_it_is_read(tmp_path, reader):
    file = write_population(tmp_path, reader)
    old = plan_in(tmp_path / "out", **MINE)
    assert old.files == {"population.model": [file]} and rate(old) == 0.5
    write_factor(file, 2.25)
    with pytest.raises(InputError, match="files changed while"):
        old.open(with_tables=False)
    new = plan_in(tmp_path / "out", **MINE)
    assert new.key != old.key and new.tables == old.tables and rate(new) == 1.125
    write_factor(file, 1.0)
    assert plan_in(tmp_path / "out", **MINE).key == old.key


def test_where_the_files_lie_does_not_count(tmp_path):
    write_population(tmp_path / "here", "on import")
    shutil.copytree(tmp_path / "here", tmp_path / "there")
    assert plan_in(tmp_path / "here/out", **MINE).key == plan_in(tmp_path / "there/out", **MINE).key


def test_compiled_code_does_not_keep_an_old_table(tmp_path):
    file = write_population(tmp_path, "on import", COMPILED)
    program = (
        "import numpy, pathlib; from ptarate.model.populations.registry import population_class; "
        f"print(population_class({f'{tmp_path}/mine.py:Mine'!r}).derive(numpy.ones(1), numpy.ones(1))[0])"
    )
    for factor in (1.0, 2.0):
        write_factor(file, factor)
        assert float(subprocess.check_output([sys.executable, "-c", program])) == factor


def test_a_campaign_from_before_files_counted_keeps_its_key_until_one_changes(tmp_path):
    file = write_population(tmp_path, "on import")
    plan = plan_in(tmp_path / "out", **MINE)
    settings = {name: value for name, value in plan.settings.items() if not name.endswith("files")}
    then = plan.model_copy(update={"settings": settings, "key": keys.key_of(settings)})
    then.work.root.mkdir(parents=True)
    stored = then.model_dump(mode="json", exclude={"files", "file_settings"})
    (then.work.root / "plan.json").write_text(json.dumps(stored))
    now = plan_in(tmp_path / "out", **MINE)
    assert now.key == then.key and rate(now) == 0.5
    os.utime(then.work.root / "plan.json", (0, 0))  # the file has been edited since that run
    assert plan_in(tmp_path / "out", **MINE).key != then.key
    now.save(now.work.root)
    assert plan_in(tmp_path / "out", **MINE).key == then.key
    write_factor(file, 2.0)
    assert plan_in(tmp_path / "out", **MINE).key != then.key
