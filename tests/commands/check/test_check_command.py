"""`emverify check`: from a study and a Touchstone file to a verdict."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from check_bench import scikit_rf_reading

from emverify.analysis.response import Response
from emverify.commands.check import check
from emverify.errors import InputError
from emverify.outputs import write_results
from emverify.report import render_report
from emverify.study.reading import parse_study
from emverify.verification.judge import judge_case, judge_study

# S11 rises from 0.1 to 0.3, and S21 is 0.9.
LINE = "# GHz S MA R 50\n1 0.1 0 0.9 -10 0.9 -10 0.05 0\n3 0.3 0 0.9 -30 0.9 -30 0.05 0\n"
GUIDE = "device: waveguide\nparameters: {a: 80 mm, b: 40 mm, length: 50 mm}\n"
STRIP = "device: stripline\nparameters: {b: 3.2 mm, eps_r: 2.6, width: 2.4 mm, length: 20 mm}\n"
BAND = "band: {start: 2.4 GHz, stop: 3 GHz, points: 4}\n"


def study_of(text):
    return parse_study("name: part\n" + text, "part.yaml", need_device=False)


@pytest.fixture
def checked(tmp_path, monkeypatch):
    """Checks a file, given as a path or as its contents. The report is left blank."""
    monkeypatch.setattr("emverify.report.render_report", lambda result: "")

    def run(study, file=LINE):
        if not isinstance(file, Path):
            content, file = file, tmp_path / "part.s2p"
            file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return check([file], study_of(study), tmp_path)

    return run


def values(result):
    return [each.value for each in result.cases[0].checks]


def test_the_measured_hybrid_has_its_known_worst_figures(checked, other_peoples, tmp_path):
    limits = ("isolation, min: 20 dB", "return_loss, min: 19 dB", "amplitude_balance, max: 0.5 dB")
    study = "limits:\n" + "".join(f"- {{quantity: {each}, band: [1100 MHz, 1925 MHz]}}\n" for each in limits)
    result = checked(study, other_peoples / "zx10q_hybrid.s4p")
    assert [round(*each) for each in zip(values(result), (2, 2, 3), strict=True)] == [24.92, 19.04, 0.512]
    assert result.exit_status == 1
    assert (
        json.loads((tmp_path / "part.check/summary.json").read_text())["checked_file"] == "zx10q_hybrid.s4p"
    )
    assert "taken as exact" in render_report(result)


@pytest.mark.parametrize("name", ["e5071b_75ohm.s4p", "version2_full.ts", "version2_lower.ts"])
def test_a_file_keeps_its_impedances_unless_the_study_gives_z0(checked, other_peoples, tmp_path, name):
    theirs = scikit_rf_reading(other_peoples / name)
    for z0 in ("", "z0: 50 ohm\n"):
        checked(z0 + "limits: [{quantity: s21, max: 0 dB}]", other_peoples / name)
        ours = scikit_rf_reading(tmp_path / "part.check/cases/nominal/sparams.s4p")
        np.testing.assert_allclose(ours.z0, theirs.z0)
        np.testing.assert_allclose(ours.s, theirs.s, atol=1e-8)
        theirs.renormalize(50)


@pytest.mark.parametrize(("most", "status"), [(1.6, 0), (1.51, 3), (1.49, 3), (1.4, 1)])
def test_the_measurements_uncertainty_is_a_guard_band(checked, most, status):
    result = checked(f"measurement_uncertainty: 0.01\nlimits: [{{quantity: vswr, max: {most}, at: 2 GHz}}]")
    assert (result.exit_status, result.cases[0].uncertainty) == (status, 0.01)
    assert values(result) == pytest.approx([1.5])


def test_ports_renumbers_the_file(checked):
    assert values(checked("ports: [2, 1]\nlimits: [{quantity: s11, max: 0 dB}]")) == pytest.approx([-26.0206])
    with pytest.raises(InputError, match="ports 1 to 2"):
        checked("ports: [1, 3]\nlimits: [{quantity: s11, max: 0 dB}]")


@pytest.mark.parametrize(
    "study",
    [
        "limits: [{quantity: vswr, max: 9, at: 3.001 GHz}]",
        "limits: [{quantity: vswr, max: 9, band: [0.9 GHz, 2 GHz]}]",
        "band: {start: 2 GHz, stop: 4 GHz}\nlimits: [{quantity: vswr, max: 9}]",
    ],
)
def test_a_limit_outside_the_file_is_an_error_and_retires_an_earlier_pass(checked, tmp_path, study):
    assert checked("limits: [{quantity: vswr, max: 9}]").verdict == "pass"
    with pytest.raises(InputError, match=r"part\.yaml:\d: .*part\.s2p covers only 1 to 3 GHz"):
        checked(study)
    assert not (tmp_path / "part.check/summary.json").exists()


def test_a_spike_between_the_studys_points_is_not_missed(checked):
    spiked = LINE.replace("\n3 ", "\n2.51 0.9 0 0.1 0 0.1 0 0 0\n3 ")
    result = checked(BAND + "limits: [{quantity: vswr, max: 18}]", spiked)
    assert (result.verdict, values(result)) == ("fail", pytest.approx([19]))


def test_a_lossless_part_earns_no_warning_from_interpolation(checked):
    study = "band: {start: 2.4 GHz, stop: 3 GHz}\nlimits: [{quantity: s21, max: 0 dB}]"
    (case,) = checked(study, Path(__file__).parents[2] / "reference" / "magic_t.s4p").cases
    assert [each.holds for each in case.health] == [True, True]


def test_a_file_with_slight_gain_only_earns_a_warning(checked, tmp_path):
    result = checked("limits: [{quantity: vswr, max: 2}]", LINE.replace("0.9 -10 0.9", "1.02 -10 0.9"))
    assert result.verdict == "pass"
    assert [each.name for each in result.cases[0].health if not each.holds] == ["passivity", "reciprocity"]
    assert [warning.split(":")[0] for warning in result.warnings] == [
        "part.s2p, passivity",
        "part.s2p, reciprocity",
    ]
    assert 'failures="0" errors="0"' in (tmp_path / "part.check/junit.xml").read_text()


@pytest.mark.parametrize(
    ("comment", "encoding"),
    [
        ("25 °C", "utf-8-sig"),
        ("25 °C", "utf-16"),
        ("25 °C", "utf-16-be"),
        ("25 °C", "latin-1"),
        ("測定表", "sjis"),
    ],
)
def test_a_comments_encoding_does_not_change_the_values(checked, comment, encoding):
    content = f"! {comment}\n{LINE}".replace("\n", "\r\n").encode(encoding)
    assert values(checked("limits: [{quantity: vswr, max: 2}]", content)) == pytest.approx([1.3 / 0.7])


def test_a_pickle_is_refused_and_never_loaded(checked, tmp_path):
    class Marker:
        def __reduce__(self):
            return Path.touch, (tmp_path / "loaded",)

    for protocol in (0, pickle.HIGHEST_PROTOCOL):
        with pytest.raises(InputError):
            checked("limits: [{quantity: vswr, max: 2}]", pickle.dumps(Marker(), protocol))
    assert not (tmp_path / "loaded").exists()


def test_an_oversized_file_is_refused(checked, tmp_path):
    with (tmp_path / "huge.s2p").open("wb") as file:
        file.truncate(2 * 10**9)
    with pytest.raises(InputError, match=r"huge\.s2p.*MB"):
        checked("limits: [{quantity: vswr, max: 2}]", tmp_path / "huge.s2p")


def test_the_results_never_replace_the_file_that_is_checked(checked, tmp_path):
    checked("limits: [{quantity: vswr, max: 2}]")
    written = tmp_path / "part.check/cases/nominal/sparams.s2p"
    before = written.read_bytes()
    with pytest.raises(InputError, match="would replace"):
        checked("z0: 75 ohm\nlimits: [{quantity: vswr, max: 2}]", written)
    assert written.read_bytes() == before


def test_waveguide_modes_are_never_renormalised(checked):
    with pytest.raises(InputError, match="z0"):
        checked(GUIDE + BAND + "z0: 75 ohm")


def test_model_error_is_refused_across_different_impedances(checked):
    with pytest.raises(InputError, match="z0: 50 ohm"):
        checked(STRIP + BAND + "z0: 75 ohm\nlimits: [{quantity: model_error, max: 2}]")


def test_the_simulation_is_drawn_only_if_it_is_of_the_same_part(checked, tmp_path):
    assert checked(GUIDE + BAND).cases[0].simulation is None
    study = study_of(GUIDE + BAND)
    solved = Response(np.linspace(2.4e9, 3e9, 4), np.full((4, 2, 2), 0.25j), np.full((4, 2, 2), 0.001))
    folder = write_results(
        judge_study(study, "run", [judge_case(study, study.cases[0], solved)], {}), tmp_path
    )
    (case,) = checked(GUIDE + BAND).cases
    np.testing.assert_array_equal(case.simulation.s, solved.s)
    np.testing.assert_allclose(np.abs(case.circuit.s[:, 1, 0]), 1)
    assert checked(GUIDE.replace("50 mm", "51 mm") + BAND).cases[0].simulation is None
    (folder / "cases/nominal/result.h5").write_text("damaged")
    assert checked(GUIDE + BAND).cases[0].simulation is None
