"""A result's Touchstone file carries its error bar and its health, and `check` honours them."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from check_bench import limits, notes, scikit_rf_reading, values

from emverify.analysis.response import Response
from emverify.commands.model import model
from emverify.errors import InputError
from emverify.outputs import read_result, write_results
from emverify.report import render_report
from emverify.solvers.findings import Health
from emverify.study.reading import parse_study
from emverify.verification.judge import judge_case, judge_study

RELEASED = Path(__file__).parents[2] / "released/results"
BAND = "band: {start: 1 GHz, stop: 2 GHz, points: 3}\n"
NOTCH = 1.23e9
LOSS = limits("insertion_loss, max: 2 dB")
MATCH = limits("return_loss, min: 19 dB")


def line(frequency, depth=0.0):
    """With 20 dB of return loss, and a notch 2 kHz wide that takes `depth` of the wave."""
    through = 0.9 * np.exp(-1e-9j * frequency) * (1 - depth / (1 + 1j * (frequency - NOTCH) / 1e3))
    return np.moveaxis(np.array([[0.1 + 0 * through, through], [through, -0.05 + 0 * through]]), -1, 0)


@pytest.fixture
def run(judge, tmp_path):
    """Writes a run's folder for a made-up solution, and returns its case and its Touchstone file's text."""

    def write(bound=0.001, depth=0.0, health=(), warnings=(), z0=(50.0, 50.0)):
        frequency = np.union1d(np.linspace(1e9, 2e9, 41), NOTCH + 1e3 * np.sinh(np.linspace(-9, 9, 91)))
        s = line(frequency, depth)
        response = Response(frequency, s, np.broadcast_to(bound, s.shape), z0)
        study = parse_study(f"name: solved\n{BAND}{LOSS}", "solved.yaml", need_device=False)
        case = replace(judge_case(study, study.cases[0], response, health=health), warnings=warnings)
        result = judge_study(study, "run", [case], {})
        return result.cases[0], (write_results(result, tmp_path) / "cases/nominal/sparams.s2p").read_text()

    return write


@pytest.mark.parametrize(("bound", "verdict"), [(0.01, "pass"), (0.02, "inconclusive")])
def test_a_bar_that_straddles_a_limit_leaves_it_undecided(run, judge, bound, verdict):
    result = judge(MATCH, {"a.s2p": run(bound)[1]})
    assert result.verdict == verdict
    assert result.cases[0].checks[0].low == pytest.approx(-20 * np.log10(0.1 + bound))
    assert "taken as exact" not in notes(result) + render_report(result)


def test_each_entry_keeps_its_own_bar_at_each_frequency_when_ports_are_swapped(run, judge):
    bound = np.random.default_rng(0).uniform(1e-5, 1e-2, (132, 2, 2))
    case, text = run(bound, z0=(50.0, 75.0))
    found = judge("ports: [2, 1]\nmeasurement_uncertainty: 0.002\nlimits: none", {"a.s2p": text}).cases[0]
    assert found.response.s == pytest.approx(case.response.s[:, ::-1, ::-1], abs=1e-12)
    excess = found.response.bound - bound[:, ::-1, ::-1] - 0.002
    assert excess.min() >= 0 and excess.max() < 1e-7
    assert found.network.f.tolist() == [1e9, 1.5e9, 2e9]


@pytest.mark.parametrize("band", ["", BAND, "band: [1.2 GHz, 1.3 GHz]\n"])
def test_a_notch_between_the_files_points_still_fails(run, judge, tmp_path, band):
    case, text = run(depth=0.9)
    result = judge(band + LOSS, {"a.s2p": text})
    assert (case.verdict, result.verdict) == ("fail", "fail")
    assert values(result) == pytest.approx([-20 * np.log10(0.09)], abs=0.01)
    again = (tmp_path / "part.check/cases/nominal/sparams.s2p").read_text()
    assert judge(band + LOSS, {"b.s2p": again}).verdict == "fail"


def test_the_truth_between_two_judged_frequencies_lies_inside_the_bar(run, judge):
    study = f"band: {{start: {NOTCH - 3e3} Hz, stop: {NOTCH + 3e3} Hz, points: 101}}\n{MATCH}"
    found = judge(study, {"a.s2p": run(1e-6, depth=0.9)[1]}).cases[0].response
    error = np.abs(found.s - line(found.frequency, 0.9))
    assert error.max() > 1e-3 and (error <= found.bound).all()


def test_an_unhealthy_run_settles_nothing_however_often_it_is_checked(run, judge, tmp_path):
    case, text = run(health=[Health("decay", False, 1, 0, "The fields still ring. " * 20)])
    assert read_result(tmp_path / "solved/cases/nominal/result.h5").doubts == case.caveats.doubts != ()
    for _ in range(2):
        result = judge(f"measurement_uncertainty: 0.001\n{LOSS}", {"a.s2p": text})
        assert result.verdict == "inconclusive" and "ring. The fields still ring." in notes(result)
        text = (tmp_path / "part.check/cases/nominal/sparams.s2p").read_text()


def test_a_warning_travels_and_its_words_do_not_change_how_the_file_is_read(run, judge):
    warning = "Port impedance 75, mixed mode, uncorrected.\n# GHz S DB R 1"
    result = judge(LOSS, {"a.s2p": run(warnings=(f"solved.yaml:3: {warning}",))[1]})
    assert (result.verdict, result.warnings) == ("pass", (f"a.s2p: {' '.join(warning.split())}",))


def test_one_unhealthy_file_among_several_is_enough(run, judge):
    sound, unsound = run()[1], run(0.002, health=[Health("decay", False, 1, 0, "It rings.")])[1]
    study = f"files: {{a.s2p: [1, 2], b.s2p: [1, 2]}}\n{LOSS}"
    assert judge(study, {"a.s2p": sound, "b.s2p": run(0.002)[1]}).verdict == "pass"
    assert judge(study, {"a.s2p": sound, "b.s2p": unsound}).verdict == "inconclusive"
    assert judge(study, {"a.s2p": sound, "b.s2p": run(depth=0.9)[1]}).verdict == "inconclusive"


def without_lines(text, start):
    return "".join(each for each in text.splitlines(keepends=True) if not each.startswith(start))


CHANGES = {
    "a value": lambda text: text.replace(" 1.000000000000e-01", " 1.000100000000e-01", 1),
    "a frequency": lambda text: text.replace("\n1500000000 ", "\n1500100000 "),
    "the impedance": lambda text: text.replace("R 50", "R 75"),
    "a point lost": lambda text: without_lines(text, "1500000000 "),
    "a bound": lambda text: text.replace("1.000001e-03", "1.000001e-04"),
    "the notch lost": lambda text: without_lines(text, "! emverify s: 123"),
    "cut in the comments": lambda text: text[: len(text) // 2],
    "cut in the data": lambda text: text[: text.index("\n2000000000 ") + 1],
    "the bar lost": lambda text: without_lines(text, "! emverify "),
    "twice": lambda text: text + text,
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_file_that_was_changed_settles_nothing(run, judge, change):
    text = run()[1]
    result = judge(f"measurement_uncertainty: 0.001\n{LOSS}", {"a.s2p": CHANGES[change](text)})
    assert result.verdict == "inconclusive" and "a.s2p settles nothing" in notes(result)


def test_another_editors_line_ends_and_a_remark_change_nothing(run, judge):
    text = "! for the review\n" + run(depth=0.9)[1].replace("\n", "  \r\n").replace(
        "! emverify ", "!\temverify\xa0"
    )
    assert judge(LOSS, {"a.s2p": text}).verdict == "fail"


def test_a_later_format_is_refused(run, judge):
    with pytest.raises(InputError, match=r"a\.s2p: .*format 2.*Upgrade"):
        judge(LOSS, {"a.s2p": run()[1].replace("format 1", "format 2")})


@pytest.mark.parametrize("z0", [(50.0, 50.0), (50.0, 75.0), None])
def test_scikit_rf_reads_the_studys_points_and_nothing_else(run, tmp_path, z0):
    run(depth=0.9, z0=z0, warnings=("Port Impedance 1 2 3 4",))
    network = scikit_rf_reading(tmp_path / "solved/cases/nominal/sparams.s2p")
    assert network.s == pytest.approx(line(np.array([1e9, 1.5e9, 2e9]), 0.9), abs=1e-12)
    assert network.z0[0] == pytest.approx(z0 or (50, 50))


@pytest.mark.parametrize(
    ("form", "z0", "verdict"), [("ri", 50, "fail"), ("db", 50, "fail"), ("ri", 52, "inconclusive")]
)
def test_a_network_takes_its_bar_through_scikit_rf_unless_it_is_renormalised(run, judge, form, z0, verdict):
    network = run(depth=0.9)[0].network
    network.frequency.unit = "GHz"
    network.renormalize(z0)
    assert judge(LOSS, {"a.s2p": network.write_touchstone(return_string=True, form=form)}).verdict == verdict


def test_an_earlier_releases_file_has_the_bar_of_its_folder_or_settles_nothing(judge, tmp_path):
    file, study = RELEASED / "line/cases/nominal/sparams.s2p", limits("insertion_loss, max: 3 dB")
    result = judge(study, [file])
    assert result.verdict == "pass" and "earlier release" in result.warnings[0]
    assert result.cases[0].uncertainty == pytest.approx(
        read_result(file.with_name("result.h5")).dense.bound.max()
    )
    alone = judge(study, [Path(shutil.copy(file, tmp_path))])
    assert alone.verdict == "inconclusive" and "has no error bar" in notes(alone)


@pytest.mark.parametrize(("thickness", "verdict"), [("0 mm", "pass"), ("1 mm", "inconclusive")])
def test_a_models_file_has_the_models_verdict_and_a_warning(judge, tmp_path, thickness, verdict):
    sizes = f"b: 3 mm, eps_r: 2.2, width: 2 mm, thickness: {thickness}, length: 5 mm, gap: 0.5 mm"
    study = parse_study(
        f"name: pair\ndevice: edge_coupler\nparameters: {{{sizes}}}\n{BAND}{LOSS}", "pair.yaml"
    )
    assert model(study, tmp_path).verdict == verdict
    result = judge(LOSS, [tmp_path / "pair.model/cases/nominal/sparams.s4p"])
    assert result.verdict == verdict and "closed-form" in result.warnings[0]
