import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from report_samples import (
    COUPLER,
    LIMITS,
    LINES,
    data,
    markup,
    section,
    solved,
    table_rows,
    text,
    with_spread,
)

from emverify.report import pages, render_index, render_report
from emverify.solvers.findings import Health
from emverify.verification.judge import judge_study

# The ideal 10 dB coupler has S31 = 0.316 at f0, and S11 = S41 = 0 everywhere.
MIXED = """
limits:
  - {quantity: isolation, min: 30 dB}
  - {quantity: coupling, min: 9 dB, at: 2.68 GHz}
  - {quantity: coupling, max: 10 dB, at: 2.68 GHz}
  - {quantity: coupling, max: 8 dB, at: 2.68 GHz}
"""


@pytest.fixture(scope="module")
def mixed():
    return render_report(solved(LINES + MIXED, bound=0.005))


def test_limits_stand_worst_first_with_their_verdicts_in_words(mixed):
    rows = table_rows(section(mixed, "limits"))
    assert [row[0] for row in rows] == ["✗ fail", "? inconclusive", "✓ pass", "✓ pass"]
    assert [row[1] for row in rows[2:]] == ["coupling", "isolation"]
    assert "FAIL 1 of 4 limits is not met." in text(mixed)


def test_a_bound_of_0_005_on_a_10_db_wave_is_0_14_db(mixed):
    assert table_rows(section(mixed, "limits"))[0][3] == "10.00 ± 0.14 dB"


def test_isolation_below_the_error_floor_and_its_margin_give_only_the_known_end(mixed):
    assert table_rows(section(mixed, "limits"))[-1][3:5] == ["at least 46 dB", "≥ +16 dB"]


def test_a_run_shows_its_ladder_parts_mesh_field_and_assumptions(mixed):
    ladder = section(mixed, "ladder")
    assert [row[1] for row in table_rows(ladder)] == ["12,345", "98,765"]
    assert "mesh 0.0038 time record 0.0013" in text(ladder)
    assert 'class="mesh"' in section(mixed, "part")
    assert "data:image/png" in section(mixed, "field")
    assert "metal is perfect" in section(mixed, "assumptions")
    assert "emverify run study.yaml" in section(mixed, "reproduce")
    assert "openEMS 0.0.35" in section(mixed, "reproduce")


def test_the_even_mode_of_a_10_db_coupler_stands_beside_its_textbook_69_37_ohm(mixed):
    assert table_rows(section(mixed, "impedances"))[0] == ["Ze", "69.00 ± 0.20 ohm", "69.37 ohm", "−0.54 %"]  # noqa: RUF001


def test_a_check_that_symmetry_forces_is_labelled_and_not_counted(mixed):
    assert [row[0] for row in table_rows(section(mixed, "health"))] == ["✓ holds", "= forced: no evidence"]
    assert "1 of 1 hold" in text(mixed)


def test_no_limit_reads_as_passed_while_a_health_check_does_not_hold():
    page = render_report(solved(COUPLER + LIMITS, health=(Health("decay", False, 0.2, 0.01, "It rings."),)))
    assert {row[0] for row in table_rows(section(page, "limits"))} == {"? inconclusive"}
    assert "Health checks that do not hold: decay." in text(page)


@pytest.mark.parametrize("broken", [(1,), (0, 1)])
def test_a_broken_case_is_named_with_its_cause_on_the_first_screen(broken):
    page = render_report(solved(COUPLER + LIMITS + "sweep: {screw_depth: [0 mm, 5 mm]}", broken=broken))
    assert f"BROKEN The solver gave no usable result in {len(broken)} of 2 cases" in text(page)
    assert table_rows(section(page, "limits"))[0][0] == "! broken"
    assert "openEMS was killed." in section(page, "limits")


def test_published_claims_have_their_own_words_and_a_fitted_one_is_no_evidence():
    claims = """
published:
  - {quantity: coupling, min: 9 dB, at: 2.68 GHz, source: Smith, fitted: true}
  - {quantity: coupling, max: 5 dB, at: 2.68 GHz, source: Jones}
"""
    page = render_report(solved(LINES + claims))
    outcomes = {row[-1]: row[0] for row in table_rows(section(page, "published"))}
    assert outcomes == {"Jones": "✗ not reproduced", "Smith": "✓ reproduced fitted: no evidence"}
    assert "PASS The study sets no limits" in text(page)


def test_yield_is_rounded_down_and_comes_with_its_interval_and_worst_corner():
    tolerances = text(section(render_report(with_spread(solved(LINES + MIXED))), "tolerances"))
    for fact in ("Yield 86.9 %", "86.3 % to 87.7 %", "79.0 % to 93.0 %", "etch +0.025 mm", "+0.31 dB"):
        assert fact in tolerances


def test_a_checked_file_with_no_uncertainty_is_said_to_be_taken_as_exact():
    result = replace(solved(LINES + MIXED, bound=0.0), mode="check", checked_file="-my part.s4p")
    page = render_report(result)
    assert "taken as exact" in text(page.partition("<nav>")[0])
    assert "emverify check './-my part.s4p' --study study.yaml" in text(page)


def test_names_and_notes_stay_plain_text():
    odd = "</script><b id=odd>{{ 7*7 }} &amp;"
    result = solved(LINES + f"published: [{{quantity: vswr, max: 2, source: '{odd}', note: '{odd}'}}]")
    case = replace(result.cases[0], notes=(odd,), case=replace(result.cases[0].case, name=odd))
    result = replace(result, study=replace(result.study, name=odd, notes=odd), cases=(case, case))
    for page in (render_report(result), render_index([result])):
        assert "<b id=odd>" not in page
        assert odd in text(page)


def test_the_same_result_gives_the_same_bytes(mixed):
    assert render_report(solved(LINES + MIXED, bound=0.005)) == mixed


def test_two_hundred_cases_are_all_there_in_under_15_mb():
    sweep = "sweep: {screw_depth: {start: 0 mm, stop: 19.9 mm, points: 200}}"
    page = render_report(solved(COUPLER + LIMITS + sweep))
    assert len(page.encode()) < 15e6
    assert len(data(page)["packed"]) == 199
    assert len(table_rows(section(page, "limits"))) == 2
    assert len(table_rows(section(page, "cases"))) == 200 + 400


def test_where_room_runs_out_the_worst_cases_keep_their_details(monkeypatch):
    monkeypatch.setattr(pages, "CASE_BYTES", 1)
    limit = "limits: [{quantity: vswr, max: 1.2}]\n"
    page = render_report(solved(COUPLER + limit + "sweep: {screw_depth: [1 mm, 23 mm, 2 mm, 12 mm]}"))
    assert (data(page)["first"], list(data(page)["packed"])) == (1, ["3"])
    assert "only the worst 2 cases" in text(page)


def test_the_index_links_each_report_and_leads_with_the_worst():
    good, bad = solved(COUPLER + LIMITS), solved(LINES + MIXED)
    bad = judge_study(replace(bad.study, name="a #1 ü"), "model", bad.cases, {})
    page = render_index([good, bad])
    assert [row[0] for row in table_rows(page)] == ["✗ fail", "✓ pass"]
    assert 'href="./a%20%231%20%C3%BC.model/report.html"' in markup(page)
    assert "FAIL 1 fail, 1 pass." in text(page)


def test_rendering_imports_no_plotting_library():
    program = (
        "import sys, report_samples as samples, emverify.report as report\n"
        "report.render_report(samples.solved(samples.COUPLER))\n"
        "print(sorted({'plotly', 'matplotlib', 'skrf', 'pandas'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=Path(__file__).parent, capture_output=True)
    assert done.stdout.strip() == b"[]", done.stderr
