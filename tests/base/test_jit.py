from ptarate.base import jit


def names(module):
    return {path.relative_to(jit._PACKAGE).as_posix() for path in jit.sources_of(module)}


def test_kernels_are_keyed_on_all_the_source_that_they_use():
    used = {"likelihood/layout.py", "engines/native/moves/birth.py", "model/catalog.py", "model/planck18.csv"}
    assert used <= names("ptarate.engines.native.loop") | names("ptarate.model.signals.ramp")
    assert {"engines/native/moves/split.py", "base/linking.py"} <= names(
        "ptarate.engines.native.moves.fitted"
    )
    assert "likelihood/layout.py" in names("ptarate.likelihood.evaluate")


def test_and_not_on_source_that_they_cannot_reach():
    assert not any(name.startswith(("engines", "data")) for name in names("ptarate.likelihood.evaluate"))


def test_of_the_schema_only_the_constants_count(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_SCHEMA", tmp_path / "schema.py")

    def reachable(last, default):
        jit._SCHEMA.write_text(
            f"MODES = (\n    14,\n    {last},\n)\n\n\nclass Block:\n    seed = {default}\n"
        )
        return jit._reachable(jit._SCHEMA)

    assert reachable(60, 1) == reachable(60, 2) != reachable(61, 2)
