"""A measurement against a stored run. The part is a 60 ohm line of 100 ps, whose S is known exactly."""

import json

import numpy as np
import pytest

from emverify.analysis.measured.interpolation import interpolate_solved
from emverify.analysis.response import Response
from emverify.commands.model import model
from emverify.errors import InputError
from emverify.outputs import write_results
from emverify.report import render_report
from emverify.solvers.findings import Health
from emverify.study.reading import parse_study
from emverify.verification.judge import broken_case, judge_case, judge_study

PART = """name: part
device: stripline
parameters: {b: 3.2 mm, eps_r: 2.6, width: 2.4 mm, length: 20 mm}
band: {start: 2 GHz, stop: 3 GHz, points: 21}
measurement_uncertainty: 0.002
"""
SOLVED, MEASURED = np.linspace(2e9, 3e9, 41), np.linspace(2e9, 3e9, 8)


def study(most=0.02, more=""):
    return f"{PART}{more}limits: [{{quantity: simulation_error, max: {most}}}]"


def line(frequency, z0=50.0):
    echo, delay = (60 - z0) / (60 + z0), np.exp(-2j * np.pi * frequency * 100e-12)
    back, through = np.array([echo * (1 - delay**2), delay * (1 - echo**2)]) / (1 - (echo * delay) ** 2)
    return np.moveaxis(np.array([[back, through], [through, back]]), -1, 0)


def touchstone(s, z0=50.0):
    rows = np.column_stack(
        [MEASURED, np.ascontiguousarray(s.transpose(0, 2, 1)).reshape(len(s), -1).view(float)]
    )
    return f"# Hz S RI R {z0}\n" + "".join(" ".join(map(repr, row)) + "\n" for row in rows.tolist())


@pytest.fixture
def stored(tmp_path, judge):
    def store(frequency=SOLVED, error=0, health=(), is_broken=False):
        run = parse_study(study(), "part.yaml")
        s = line(frequency) + error
        response = Response(frequency, s, np.full(s.shape, 0.003), (50.0, 50.0))
        case = judge_case(run, run.cases[0], response, health=health)
        result = judge_study(run, "run", [broken_case(run.cases[0], "Killed.") if is_broken else case], {})
        return write_results(result, tmp_path)

    return store


@pytest.mark.parametrize(("most", "verdict"), [(0.0155, "pass"), (0.0145, "inconclusive"), (0.004, "fail")])
def test_the_worst_entry_is_judged_with_both_bars(judge, stored, most, verdict):
    stored()
    error = np.array([[0.004, 0.01j], [0, 0]])
    result = judge(study(most), {"a.s2p": touchstone(line(MEASURED) + error)})
    (check,) = result.cases[0].checks
    assert result.verdict == verdict
    assert (check.low, check.value, check.high) == pytest.approx((0.005, 0.01, 0.015), abs=1e-4)
    assert "S12" in check.detail


@pytest.mark.parametrize("more", ["", "z0: 75 ohm\n"])
def test_a_file_at_another_impedance_agrees_with_the_same_part(judge, stored, more):
    stored()
    result = judge(study(more=more), {"a.s2p": touchstone(line(MEASURED, 75), 75)})
    assert result.verdict == "pass"
    assert result.cases[0].checks[0].value < 1e-4
    assert "Simulation error" in render_report(result)


def test_the_order_of_the_ports_counts(judge, stored):
    lopsided = np.diag([0.05, 0])
    stored(error=lopsided)
    files = {"a.s2p": touchstone((line(MEASURED) + lopsided)[:, ::-1, ::-1])}
    assert judge(study(), files).verdict == "fail"
    assert judge(study(more="ports: [2, 1]\n"), files).verdict == "pass"


def test_an_entry_that_no_file_holds_is_left_out_but_one_with_a_hole_is_undecided(judge, stored):
    stored()
    s = line(MEASURED)
    s[:, :, 1] = np.nan
    (case,) = judge(study(), {"a.s2p": touchstone(s)}).cases
    assert case.verdict == "pass"
    assert any("leaves out" in note and "S12 and S22" in note for note in case.notes)
    s[3, 1, 0] = np.nan
    (check,) = judge(study(), {"a.s2p": touchstone(s)}).cases[0].checks
    assert check.verdict == "inconclusive"
    assert "lack S21" in check.detail


@pytest.mark.parametrize(("gain", "verdict"), [(1, "inconclusive"), (0.5, "fail")])
def test_magnitudes_alone_can_fail_but_not_show_agreement(judge, stored, gain, verdict):
    stored()
    levels = 20 * np.log10(gain * np.abs(line(MEASURED)[:, :, 0]))
    rows = "".join(f"{f},{s11},{s21}\n" for f, (s11, s21) in zip(MEASURED, levels, strict=True))
    assert judge(study(), {"a.csv": "Freq(Hz),S11(DB),S21(DB)\n" + rows}).verdict == verdict


@pytest.mark.parametrize(
    ("run", "reason"),
    [
        (None, "no run"),
        ({"is_broken": True}, "broke"),
        ({"health": [Health("power", False, 1, 0, "")]}, "health check"),
        ({"frequency": SOLVED[:30]}, "covers only"),
        ({"frequency": SOLVED[::20]}, "too far apart"),
    ],
)
def test_a_run_that_proves_nothing_leaves_the_limit_undecided(judge, stored, run, reason):
    if run:
        stored(**run)
    result = judge(study(0.9), {"a.s2p": touchstone(line(MEASURED))})
    assert result.verdict == "inconclusive"
    assert reason in result.cases[0].checks[0].detail
    assert reason in render_report(result)


def test_a_run_of_another_shape_or_of_an_unknown_one_is_not_judged(judge, stored):
    files, path = {"a.s2p": touchstone(line(MEASURED))}, stored() / "summary.json"
    (case,) = judge(study().replace("20 mm", "20.001 mm"), files).cases
    assert (case.verdict, case.simulation) == ("inconclusive", None)
    summary = json.loads(path.read_text())
    for mark, is_drawn in (("the same parameters, but other solids", False), (None, True)):
        summary["cases"][0]["part_hash"] = mark
        path.write_text(json.dumps(summary))
        (case,) = judge(study(), files).cases
        assert (case.verdict, case.simulation is not None) == ("inconclusive", is_drawn)


def test_the_bar_holds_a_resonance_between_the_solved_points():
    def resonance(frequency):
        return (1 / (1 + 1j * (frequency - 2.513e9) / 1e8))[:, None, None]

    fine = np.linspace(2e9, 3e9, 2001)
    found = interpolate_solved(Response(SOLVED, resonance(SOLVED), np.zeros((41, 1, 1))), fine)
    assert 0.5 < found.known.mean() < 1
    assert (np.abs(found.s - resonance(fine)) <= found.bound + 1e-12)[found.known].all()


def test_with_no_measurement_the_limit_is_neither_passed_nor_in_the_way(tmp_path):
    both = study().replace("[{", "[{quantity: vswr, max: 2}, {")
    result = model(parse_study(both, "part.yaml"), tmp_path)
    assert (result.verdict, result.warnings) == ("pass", ())
    assert [check.limit.quantity for check in result.cases[0].checks] == ["vswr"]
    assert 'skipped type="not judged"' in (tmp_path / "part.model/junit.xml").read_text()
    assert "simulation_error is not judged: it" in (tmp_path / "part.model/report.html").read_text()
    assert "simulation_error" in (tmp_path / "part.model/study.yaml").read_text()


def test_a_study_with_nothing_to_simulate_is_refused():
    with pytest.raises(InputError, match="something to simulate"):
        parse_study("name: x\nlimits: [{quantity: simulation_error, max: 0.1}]", "x.yaml", need_device=False)


def test_a_part_of_a_line_and_a_mode_refuses_a_file_at_another_impedance(judge):
    mixed = """name: part
band: {start: 2 GHz, stop: 3 GHz}
part:
  unit: mm
  solids:
    - {box: [[-5, -1, -9], [5, 1, 9]], material: air}
    - {box: [[-1, 0, -9], [1, 0, 9]], material: metal}
  ports:
    - {face: [[-5, -1, -9], [5, 1, -9]], strip: [0, 0, -9], reference: 0, z0: line}
    - {face: [[-5, -1, 9], [5, 1, 9]], strip: [0, 0, 9], reference: 0, z0: 75 ohm}
limits: [{quantity: vswr, max: 2}]"""
    assert judge(mixed, {"a.s2p": touchstone(line(MEASURED), 75)}).verdict == "pass"
    with pytest.raises(InputError, match="port 2 refers to 50 ohm"):
        judge(mixed, {"a.s2p": touchstone(line(MEASURED))})
