"""Kernels are optimized once and linked as they are, which rests on private parts of numba."""

import gc
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numba import types
from numba.core.errors import TypingError

from ptarate.base import jit, linking
from ptarate.base.intrinsics import address_of, caller

GRAM = np.random.default_rng(0).normal(size=(9, 9, 4))


@jit.kernel
def _twice(x):
    return 2 * x


@jit.kernel
def _quadratic(gram, count):
    """Too long to inline. A second pass of LLVM's would reorder its sums."""
    if count > len(gram):
        raise ValueError("there are not so many")
    total = 0.0
    for i in range(count):
        for j in range(i):
            total -= 2 * (gram[i, i, 0] * gram[i, j, 0] + gram[i, i, 1] * _twice(gram[i, j, 1]))
        for j in range(i):
            total -= 2 * (gram[j, j, 2] * gram[i, j, 2] + gram[j, j, 3] * gram[i, j, 3])
    return total


@jit.kernel
def _left(gram, count):
    return _quadratic(gram, count)


@jit.kernel
def _right(gram, count):
    return _twice(_left(gram, count - 1)) + _quadratic(gram, count - 2)


def both(gram, count):
    return _left(gram, count) + _right(gram, count)


def expected(gram, count):
    def quadratic(n):
        diagonal = np.einsum("iik->ik", gram[:n, :n])
        terms = (
            gram[:n, :n, :2] @ np.diag([1, 2]) * diagonal[:, None, :2] + gram[:n, :n, 2:] * diagonal[:, 2:]
        )
        return -2 * np.tril(terms.sum(axis=2), -1).sum()

    return quadratic(count) + 2 * quadratic(count - 1) + quadratic(count - 2)


@pytest.fixture
def compiled(monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda module: None)
    return jit.compiled


def library_of(function):
    (result,) = function.overloads.values()
    return result.library


@pytest.mark.parametrize("ours", [True, False], ids=["ours", "a user's"])
def test_a_caller_gets_the_values_and_errors_of_kernels_at_any_depth(compiled, ours):
    function = (compiled if ours else numba.njit)(both)
    assert function(GRAM, 9) == pytest.approx(expected(GRAM, 9), rel=1e-12)
    with pytest.raises(ValueError, match="not so many"):
        function(GRAM, 10)


def test_a_kernel_is_linked_as_it_was_optimized_and_has_no_machine_code_of_its_own(compiled, monkeypatch):
    def sums(library):
        (code,) = (f for f in library.get_defined_functions() if "_quadratic" in f.name)
        return re.findall(r".* = f(?:add|sub|mul) .*", str(code))

    emitted, emit = [], linking.Library._finalize_final_module
    monkeypatch.setattr(
        linking.Library, "_finalize_final_module", lambda it: (emitted.append(sums(it)), emit(it))
    )
    (function := compiled(both))(GRAM, 9)
    assert emitted == [sums(library_of(_quadratic))] != [[]]
    assert library_of(function)._compiled and not library_of(_quadratic)._compiled


def test_a_short_kernel_is_inlined(compiled):
    (function := compiled(both))(GRAM, 9)
    assert not any("_twice" in code.name for code in library_of(function).get_defined_functions())


def test_a_kernel_can_be_called_by_its_address():
    signature = types.float64(numba.typeof(GRAM), types.int64)
    call, address = caller(signature), address_of(jit.kernel(both), signature)
    found = numba.njit(lambda address, gram, count: call(address, (gram, count)))(address, GRAM, 9)
    assert found == pytest.approx(expected(GRAM, 9), rel=1e-12)


def test_a_new_caller_can_use_a_function_that_was_loaded(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda module: tmp_path)
    jit.compiled(both)(GRAM, 9)
    loaded = jit.compiled(both)
    found = numba.njit(lambda gram, count: loaded(gram, count) + 1)(GRAM, 9)
    assert loaded.stats.cache_hits and found == pytest.approx(expected(GRAM, 9) + 1, rel=1e-12)


def test_garbage_is_collected_again_after_a_compilation_that_failed(compiled):
    with pytest.raises(TypingError):
        compiled(lambda x: _twice(x).missing)(1.0)
    assert gc.isenabled()


EVALUATE = """
import json, sys
import numpy as np
from support import problems
from ptarate.likelihood import evaluate
from ptarate.likelihood.interface import Points

analysis, rng = problems.analysis("toy", {"pulsars": 3, "toas": 30}), np.random.default_rng(0)
model, ones = analysis.model, np.ones(200)
catalogs = model.draw_sources(rng, model.draw_hyper(rng, size=200), 5)
values = problems.problem(analysis).fast.evaluate(Points(catalogs, 5 * ones, ones, np.nan * ones))[0]
print(json.dumps([values.tolist(), bool(evaluate.evaluate.stats.cache_hits), "numba.np.linalg" in sys.modules]))
"""


def test_loaded_code_gives_the_bits_of_new_code_without_loading_the_compiler(tmp_path):
    path = os.pathsep.join([str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")])
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": path}
    (new, *first), (loaded, *second) = (
        json.loads(subprocess.check_output([sys.executable, "-c", EVALUATE], env=environment))
        for _ in range(2)
    )
    assert (first, second) == ([False, True], [True, False])
    assert new == loaded and len(set(new)) == 200
