"""Whatever a run or a file gives, the verdict still reaches the reader."""

from dataclasses import replace

import numpy as np
import pytest
from report_samples import COUPLER, LIMITS, LINES, data, section, solved, table_rows, text

from emverify.analysis.response import Response
from emverify.report import render_index, render_report
from emverify.study.reading import parse_study
from emverify.terminal.summary import show_results
from emverify.verification.judge import judge_case, judge_study


def checked(ports, frequency, size=0.1):
    study = parse_study("name: file\nlimits: [{quantity: vswr, max: 1.5}]", "file.yaml", need_device=False)
    s = np.full((len(frequency), ports, ports), size, dtype=complex)
    response = Response(np.array(frequency, dtype=float), s, np.zeros(s.shape), (50.0,) * ports)
    return judge_study(study, "check", [judge_case(study, study.cases[0], response)], {})


@pytest.mark.parametrize("ports", [1, 2, 3, 4, 12])
@pytest.mark.parametrize("frequency", [[1e9], [0, 1e3, 2e9]], ids=["one point", "from DC"])
def test_a_file_of_any_shape_shows_that_a_reflection_of_a_tenth_is_a_vswr_of_1_222(ports, frequency):
    page = render_report(checked(ports, frequency))
    assert "PASS" in text(page) and "1.222" in text(page)
    assert set(data(page)["charts"]["s"][0]["series"][0]["y"]) == {-20}


@pytest.mark.parametrize(("size", "verdict"), [(0.0, "PASS"), (1.0, "FAIL"), (3.0, "FAIL")])
def test_a_load_an_open_and_an_amplifier_all_have_a_report(size, verdict):
    assert verdict in text(render_report(checked(4, [1e9, 2e9], size)))


@pytest.mark.parametrize(("s", "bound"), [(np.nan, 0.01), (0.1, np.inf), (0.1, np.nan)])
def test_values_that_are_not_numbers_never_read_as_a_pass(s, bound):
    result = solved(COUPLER + LIMITS + "sweep: {screw_depth: [0 mm, 5 mm]}")
    frequency = np.union1d(result.cases[0].response.frequency, np.linspace(2.4e9, 3e9, 1000))
    response = Response(
        frequency, np.full((len(frequency), 4, 4), s + 0j), np.full((len(frequency), 4, 4), bound)
    )
    cases = [judge_case(result.study, each.case, response) for each in result.cases]
    result = judge_study(result.study, "run", cases, {})
    for page in (render_report(result), render_index([result])):
        assert "INCONCLUSIVE" in text(page)
        assert "✓" not in text(page)


def test_a_limit_of_a_long_sweep_does_not_read_as_passed_while_a_case_is_broken():
    sweep = "sweep: {screw_depth: {start: 0 mm, stop: 5 mm, points: 6}}"
    page = render_report(solved(COUPLER + LIMITS + sweep, broken=(2,)))
    assert "✓" not in text(page.partition("<nav>")[0])


def test_the_index_lists_studies_with_no_limits_or_no_result():
    page = text(render_index([solved(LINES), solved(COUPLER + LIMITS, broken=(0,))]))
    assert page.index("no result") < page.index("no limits")


def test_an_earlier_run_is_drawn_beside_a_checked_file_at_its_own_frequencies():
    result = solved(LINES)
    run = result.cases[0].response
    earlier = Response(run.frequency[::2], run.s[::2], run.bound[::2], run.z0)
    case = replace(result.cases[0], simulation=earlier, solution=None)
    series = data(render_report(replace(result, mode="check", cases=(case,))))["charts"]["s"][0]["series"]
    assert [len(each["x"]) for each in series if each.get("role") == "simulation"] == [18] * 4


def test_a_bar_that_holds_every_passive_part_is_not_printed_as_figures(capsys, tmp_path):
    """One mesh alone gives such a bar."""
    ends = ["return_loss, min: 20", "s41, max: -20", "vswr, max: 1.2", "amplitude_balance, max: 1"]
    limits = ", ".join(f"{{quantity: {each}}}" for each in [*ends, "phase_difference, min: -93, max: -87"])
    result = solved(f"{LINES}limits: [{limits}]", bound=1.8)
    show_results([result], tmp_path)
    shown, page = capsys.readouterr().out, render_report(result)
    assert "error in S unknown" in shown
    assert shown.count("undetermined") == 10
    assert [row[3:5] for row in table_rows(section(page, "limits"))] == [["undetermined"] * 2] * 5
    assert "Error in S unknown" in text(page)
    assert "1.8 at its largest" not in text(page)


def test_a_loss_tangent_is_stated_as_constant_over_frequency():
    page = render_report(solved(LINES.replace("eps_r: 2.6", "eps_r: 2.6, loss_tangent: 0.002")))
    assert "loss tangent at every frequency" in text(section(page, "assumptions"))
