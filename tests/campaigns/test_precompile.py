from collections import defaultdict

from numba import typeof
from support import problems

from ptarate.campaigns import precompile
from ptarate.engines import sample
from ptarate.engines.native import markov_chain
from ptarate.likelihood import evaluate


def test_what_two_cores_compile_ahead_has_the_types_that_a_fit_calls(monkeypatch):
    calls = defaultdict(set)

    def watch(module, name):
        function = getattr(module, name)

        def watched(*arguments):
            calls[name].add(tuple(map(typeof, arguments)))
            return function(*arguments)

        monkeypatch.setattr(module, name, watched)

    for where in (
        (precompile, "advance"),
        (markov_chain, "advance"),
        (evaluate, "evaluate"),
        (evaluate, "probe"),
    ):
        watch(*where)
    problem = precompile._tiny_problem(problems.analysis("toy", {"pulsars": 3, "toas": 30}).model)
    precompile._compile_first_half(problem)
    precompile._compile_probe(problem)
    ahead = dict(calls)
    calls.clear()
    sample(problem)
    assert calls == ahead and len(ahead) == 3
