import numba
import numpy as np

from ptarate.base.named import Named, pack


def read(values):
    low, high = values.ends
    return values.rate + 10 * values["lambda"] + 100 * values["size"] + (high - low) * values.table[1, 2, 0]


def test_names_read_the_same_in_python_and_under_numba():
    table = np.arange(24.0).reshape(2, 3, 4)
    entries = {"rate": 1.0, "ends": (1000.0, 2000.0), "table": table, "lambda": 2.0, "size": 3.0}
    vector, kind = pack(entries)
    compiled = numba.njit(read).compile((kind,))
    assert read(Named.view_of(vector, entries)) == compiled(vector) == 20321
