import os

import numpy as np
import pytest
from support.campaigns import begin, plan_in

from ptarate.results import tables
from ptarate.results.tables import read_tables, write_tables


def build(sign):
    return {
        "vectors": sign * np.arange(6.0).reshape(2, 3).T,
        "products": sign * np.ones(3),
        "none": np.ones(0),
    }


def assert_holds(folder, expected):
    np.testing.assert_equal({name: np.array(table) for name, table in read_tables(folder).items()}, expected)


def test_two_builds_at_once_never_mix(tmp_path, monkeypatch):
    atomic = tables.atomic

    def overtaken(path):
        if path.stem == "products":
            monkeypatch.undo()
            write_tables(tmp_path, build(-1))
            assert_holds(tmp_path, build(-1))
        return atomic(path)

    monkeypatch.setattr(tables, "atomic", overtaken)
    write_tables(tmp_path, build(1))
    assert_holds(tmp_path, build(1))


def test_a_second_build_replaces_only_what_is_damaged(tmp_path):
    write_tables(tmp_path, build(1))
    (vectors,), (products,) = tmp_path.glob("*/vectors.npy"), tmp_path.glob("*/products.npy")
    mapped = vectors.stat().st_ino
    products.write_bytes(products.read_bytes()[:-8] + bytes(8))
    write_tables(tmp_path, build(1))
    assert_holds(tmp_path, build(1))
    assert vectors.stat().st_ino == mapped


def test_tables_of_version_0_2_0_are_read(tmp_path):
    np.save(tmp_path / "products.npy", np.ones(3))
    (tmp_path / "index.json").write_text('{"format_version": 1, "tables": ["products"]}')
    assert_holds(tmp_path, {"products": np.ones(3)})


@pytest.mark.parametrize("damage", [os.unlink, lambda p: os.truncate(p, 0), lambda p: os.truncate(p, 200)])
def test_a_job_restores_tables_that_were_purged(tmp_path, damage):
    plan = begin(plan_in(tmp_path / "out")).plan
    largest = max(plan.tables.rglob("*.npy"), key=lambda path: path.stat().st_size)
    content = largest.read_bytes()
    damage(largest)
    assert read_tables(plan.tables) is None
    plan.open()
    assert largest.read_bytes() == content
