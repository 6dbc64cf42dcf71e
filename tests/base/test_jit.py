from ptarate.base import jit


def names(module):
    return {path.relative_to(jit._PACKAGE).as_posix() for path in jit.sources_of(module)}


def test_kernels_are_keyed_on_all_the_source_that_they_use():
    used = {"likelihood/layout.py", "engines/native/moves/split.py", "model/catalog.py", "model/planck18.csv"}
    assert used <= names("ptarate.engines.native.loop") | names("ptarate.model.signals.ramp")
    assert "likelihood/layout.py" in names("ptarate.likelihood.evaluate")


def test_and_not_on_source_that_they_cannot_reach():
    assert not any(name.startswith(("engines", "data")) for name in names("ptarate.likelihood.evaluate"))
