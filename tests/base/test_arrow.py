import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest

from ptarate.base.arrow import to_numpy


@pytest.mark.parametrize(
    "column",
    [
        pa.chunked_array([[1.5, 2.5], [], [np.nan]], pa.float64()),
        pa.chunked_array([np.arange(9, dtype=np.int16)]).slice(3, 4),
        pa.chunked_array([[2**63 + 1]], pa.uint64()),
        pa.chunked_array([[1, None]]),
        pa.chunked_array([[], []], pa.float32()),
        pa.chunked_array([[True, False]]),
        pa.chunked_array([["a", "b"]]),
    ],
)
def test_a_column_reads_as_arrow_reads_it(column):
    np.testing.assert_array_equal(to_numpy(column), column.to_numpy(), strict=True)


def test_numbers_need_no_pandas():
    code = """
import sys, pyarrow as pa
from ptarate.base.arrow import to_numpy
column = pa.chunked_array([pa.Array.from_buffers(pa.int8(), 2, [None, pa.py_buffer(b"ab")])])
sys.exit(list(to_numpy(column)) != [97, 98] or "pandas" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
