import numpy as np
import pytest
import skrf

import emverify


def test_run_returns_a_network_with_the_phase_of_an_empty_guide(bench, first_run):
    result = emverify.run(bench.study(), bench.out)
    (case,) = result.cases
    assert (result.verdict, result.exit_status) == ("pass", 0)
    assert isinstance(case.network, skrf.Network)
    beta = np.sqrt((2 * np.pi * case.network.f / 299_792_458) ** 2 - (np.pi / 0.08) ** 2)
    assert np.abs(case.network.s[:, 1, 0] - np.exp(-1j * beta * 0.03)).max() < 0.002
    assert bench.touchstones() == first_run.touchstones()


def test_a_list_of_files_and_studies_gives_a_list_and_prints_nothing(solved, capfd):
    text = solved.study("strict", limit="{quantity: vswr, min: 2}").read_text()
    studies = [str(solved.folder / "guide.yaml"), emverify.parse_study(text, "strict.yaml")]
    assert [result.verdict for result in emverify.run(studies, solved.out)] == ["pass", "fail"]
    assert capfd.readouterr() == ("", "")


def test_bad_input_raises(bench):
    with pytest.raises(emverify.InputError, match=r"guide\.yaml:3"):
        emverify.run(bench.study(length="30"), bench.out)


def test_design_model_and_check_chain(tmp_path):
    text = emverify.design_study("branch_line", f0="2.68 GHz", eps_r=2.6, b="3.2 mm")
    study = emverify.parse_study(text, "hybrid.yaml")
    modelled = emverify.model(study, tmp_path).cases[0].network
    (file,) = tmp_path.glob("*.model/cases/*/sparams.s4p")
    checked = emverify.check_touchstone(file, study, tmp_path).cases[0].network
    np.testing.assert_allclose(checked.s, modelled.s, atol=1e-6)
    assert abs(checked["2.68ghz"].s[0, 2, 0]) == pytest.approx(0.5**0.5, abs=0.002)


def test_every_public_name_exists_and_importing_loads_none_of_them(bench):
    assert all(callable(getattr(emverify, name)) for name in emverify.__all__)
    code = "import sys, emverify; print(*(name for name in sys.modules if name.startswith('emverify.')))"
    assert bench.emverify("-c", code, program="python", status=0).stdout.split() == []
