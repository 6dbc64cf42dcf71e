import numpy as np
import pytest
from support.network import no_network  # noqa: F401
from support.pulsar_files import write_partim

from ptarate.base.errors import InputError
from ptarate.config.schema import NoiseSettings
from ptarate.data.inspect import noise_warnings
from ptarate.data.noise.terms import noise_terms
from ptarate.data.readers.folder import read_array
from ptarate.data.readers.partim import find_pairs

pytest.importorskip("pint.models")
pytestmark = pytest.mark.usefixtures("no_network")
NAME = "J0001+0001"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "cache").mkdir()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("PINT_CLOCK_OVERRIDE", raising=False)
    return tmp_path / "data"


def test_files_as_people_keep_them_give_their_residuals_and_are_converted_once(folder, monkeypatch):
    residuals = write_partim(folder)
    par, tim = folder / f"{NAME}.par", folder / f"{NAME}.tim"
    header, *lines = tim.read_text().splitlines()
    (folder / "tims").mkdir()
    (folder / "tims" / "early.tim").write_bytes("\r\n".join([header, *lines[:20]]).encode("utf-16"))
    tim.unlink()
    (folder / "0001+0001_all.tim").write_text("\n".join([header, *lines[20:], "INCLUDE tims/early.tim"]))
    par.write_bytes(par.read_text().encode("utf-8-sig"))
    before = sorted(folder.rglob("*"))

    (pulsar,) = read_array(folder).pulsars
    np.testing.assert_allclose(pulsar.residuals_s, residuals - residuals.mean(), atol=1e-9)
    assert (pulsar.backends[:2].tolist(), pulsar.caveats, pulsar.noise_dictionary) == (["A", "B"], (), {})
    assert sorted(folder.rglob("*")) == before

    monkeypatch.setattr("ptarate.data.readers.pint_timing.convert", lambda pair: 1 / 0)
    np.testing.assert_array_equal(read_array(folder).pulsars[0].design, pulsar.design)
    (folder / "tims" / "early.tim").write_text("\n".join([header, *lines[:19]]))
    with pytest.raises(ZeroDivisionError):
        read_array(folder)


def test_tcb_is_converted_if_stated_and_named_if_not(folder):
    f0_tcb = f"{200 * (1 - 1.550519768e-8):.15f}"
    write_partim(folder, f0=f0_tcb, extra="UNITS TCB\n")
    assert read_array(folder).pulsars[0].residuals_s.std() < 2e-6
    write_partim(folder, f0=f0_tcb, extra="")
    with pytest.raises(InputError, match="Add the line: UNITS TCB"):
        read_array(folder)
    with pytest.raises(InputError, match="UNITS TCB"):
        noise_warnings(read_array(folder, check_residuals=False), NoiseSettings())
    write_partim(folder, f0=f0_tcb)
    with pytest.raises(InputError, match="fill the pulse period"):
        read_array(folder)


def test_a_missing_clock_file_is_reported_and_shifts_no_toa(folder, tmp_path, monkeypatch):
    def read():
        return read_array(folder, check_residuals=False).pulsars[0]

    write_partim(folder, site="coe")
    nominal = read()
    par = folder / f"{NAME}.par"
    par.write_text(par.read_text().replace("TT(TAI)", "TT(BIPM2019)"))
    without = read()
    assert "tai2tt_bipm2019.clk" in without.caveats[0]
    np.testing.assert_allclose(without.toas_s, nominal.toas_s, rtol=0, atol=1e-5)

    (tmp_path / "tai2tt_bipm2019.clk").write_text("# TAI TT(BIPM2019)\n50000 32.185\n60000 32.185\n")
    monkeypatch.setenv("PINT_CLOCK_OVERRIDE", str(tmp_path))
    corrected = read()
    assert not any("bipm2019" in caveat for caveat in corrected.caveats)
    np.testing.assert_allclose(corrected.toas_s - nominal.toas_s, 1e-3, atol=1e-5)


def test_the_par_files_noise_is_its_dictionary(folder):
    lines = "EFAC -f A 2\nEQUAD -f A 1\nEFAC -f B 3\nTNEQ -f B -6\nRNAMP 0.17173D-01\nRNIDX -4.91353\n"
    write_partim(folder, extra="UNITS TDB\n" + lines)
    (noise,) = noise_terms(read_array(folder), NoiseSettings())
    np.testing.assert_allclose(noise.variance_s2[:2], [8e-12, 10e-12])
    # NANOGrav's nine-year file for B1855+09 gives this red noise in both forms.
    assert (noise.red.log10_A, noise.red.gamma) == pytest.approx((-14.2275, 4.91353), abs=1e-4)


def test_par_noise_without_a_counterpart_is_refused_by_name(folder):
    write_partim(folder, extra="UNITS TDB\nEFAC mjd 53000 55000 2\nTNBandNoise 400 800 -13 2 30\n")
    array = read_array(folder)
    with pytest.raises(InputError, match=r"EFAC mjd.*TNBandNoise"):
        noise_terms(array, NoiseSettings())
    assert noise_terms(array, NoiseSettings(model="white"))


def test_a_file_without_its_partner_or_with_two_is_refused(folder):
    write_partim(folder)
    write_partim(folder, "J0002+0002")
    tim = (folder / f"{NAME}.tim").rename(folder / f"{NAME}_a.tim")
    assert [pair.tim.name for pair in find_pairs(folder)] == [tim.name, "J0002+0002.tim"]
    (folder / f"{NAME}_b.tim").write_text("")
    with pytest.raises(InputError, match="could hold its TOAs"):
        find_pairs(folder)
    (folder / f"{NAME}_b.tim").rename(folder / "J0003+0003.tim")
    with pytest.raises(InputError, match="has no par file"):
        find_pairs(folder)
    tim.unlink()
    with pytest.raises(InputError, match="has no tim file"):
        find_pairs(folder)


def test_a_file_that_pint_cannot_parse_is_named(folder):
    write_partim(folder, f0="fast")
    with pytest.raises(InputError, match=r"\.par: PINT cannot read it"):
        read_array(folder)
