"""No narrow resonance goes unseen. The studies in faults/ each once gave a wrong pass or a wrong message."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from field_bench import GUIDE, RECORDS, needs_ngsolve, run_case, run_study, study_of

from emverify.solvers.errors import SolverError, SolverMissing
from emverify.solvers.resonance import Resonance
from emverify.study.reading import parse_study
from emverify.study.reading.part_warnings import with_solver
from emverify.verification.choice import Refusal, Toolbox

NOTCH = 9.98488e9  # of notch.yaml, by mode matching in tests/benchmarks/test_exact_guides.py
C0 = 299_792_458.0


def fault(name, *replacements, more=""):
    text = (Path(__file__).parent / "faults" / f"{name}.yaml").read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return parse_study(text + more, f"{name}.yaml")


def only_case(*arguments, **options):
    (case,) = run_study(*arguments, **options).cases
    return case


def without_ngsolve():
    return Toolbox(_found={"fem": SolverMissing("No NGSolve.")})


@needs_ngsolve
@pytest.mark.parametrize(
    ("name", "least", "most"),
    [("notch", 44, math.inf), ("notch_in_copper", 0.034, 0.0356), ("trapped_mode", 54, math.inf)],
)
def test_a_notch_that_openems_misses_fails_by_default(name, least, most):
    case = only_case(fault(name), "auto")
    assert (case.verdict, case.solution.solver) == ("fail", "fem")
    assert least < case.checks[0].value < most
    assert any("narrow resonance at 9." in note for note in case.notes)


@needs_ngsolve
def test_openems_by_itself_has_a_bar_that_covers_the_notch_that_it_misses():
    case = only_case(fault("notch"), "openems")
    assert (case.verdict, case.solution.solver) == ("inconclusive", "openems")
    assert [check.name for check in case.health if not check.holds] == ["resonances"]
    assert np.interp(NOTCH, case.response.frequency, case.response.bound[:, 1, 0]) > 1


@needs_ngsolve
def test_two_solvers_do_not_disagree_over_a_notch_that_one_of_them_misses():
    assert only_case(fault("notch_in_copper"), "both").verdict == "fail"


@needs_ngsolve
def test_a_strip_whose_two_couplings_to_a_line_nearly_cancel_is_found():
    """It resonates where it is half a wavelength long, with up to 0.44 mm of fringing at each end."""
    case = only_case(fault("loose_strip", more="budget: 1"), "auto")
    assert case.verdict == "inconclusive"
    found = float(re.search(r" at ([\d.]+) GHz ±", " ".join(case.notes))[1]) * 1e9
    assert C0 / math.sqrt(2.2) / (2 * 20.9e-3) < found < C0 / math.sqrt(2.2) / (2 * 20e-3)


@needs_ngsolve
def test_a_notch_just_outside_the_band_does_not_cost_the_verdict():
    study = fault("notch", ("stop: 11 GHz", "stop: 9.9 GHz"))
    case = only_case(study, "auto")
    assert (case.verdict, case.solution.solver, case.warnings) == ("pass", "openems", ())


def test_with_no_search_a_pass_over_a_band_is_warned_of_and_is_no_strict_pass():
    result = run_study(replace(fault("notch"), strict=True), "auto", without_ngsolve())
    assert result.verdict == "inconclusive"
    assert "can miss a very narrow resonance" in result.warnings[0]


def test_an_empty_guide_and_a_limit_at_one_frequency_need_no_search():
    guide = study_of("waveguide", f"{GUIDE}, length: 30 mm", "limits: [{quantity: vswr, max: 1.2}]")
    at_one = fault("notch", ("max: 0.5 dB}", "max: 0.5 dB, at: 9.5 GHz}"))
    for study in (guide, at_one):
        result = run_study(study, "auto", without_ngsolve())
        assert (result.verdict, result.warnings) == ("pass", ())


@needs_ngsolve
def test_a_search_that_fails_is_warned_of(monkeypatch):
    load = RECORDS.load
    monkeypatch.setattr(RECORDS, "load", lambda job: None if job.solver == "fem" else load(job))
    monkeypatch.setattr(
        RECORDS, "failure", lambda job: SolverError("It crashed.") if job.solver == "fem" else None
    )
    (warning,) = only_case(fault("notch"), "auto").warnings
    assert warning.endswith("failed. It crashed.")


@needs_ngsolve
def test_a_sharp_resonance_that_no_finer_mesh_can_confirm_is_warned_of(monkeypatch):
    def too_large(*arguments):
        raise Refusal("case", "is too large. Raise `budget`.")

    monkeypatch.setattr("emverify.verification.search.start", too_large)
    case = only_case(fault("notch"), "auto")
    assert case.verdict == "inconclusive"
    assert case.warnings[0].endswith("on a finer mesh the part is too large.")


@needs_ngsolve
@pytest.mark.parametrize("half_window", [0.4, 0.15])
def test_a_notch_of_a_hertz_or_less_is_found_where_the_closed_cavity_resonates(half_window):
    study = fault("notch", ("-1.0]", f"-{half_window}]"), (" 1.0]", f" {half_window}]"), more="budget: 1")
    result = run_study(study, "fem")
    assert result.verdict != "pass"
    found = float(re.search(r" at ([\d.]+) GHz ±", " ".join(result.cases[0].notes))[1]) * 1e9
    assert found == pytest.approx(C0 / 2 * math.hypot(1 / 21.2e-3, 1 / 21.2e-3), rel=3e-4)


@needs_ngsolve
def test_a_mode_that_symmetry_keeps_from_the_ports_is_named_and_spoils_no_bar():
    centred = ("[[-6.95, 0, -2.5], [7.05,", "[[-7, 0, -2.5], [7,")
    case = only_case(fault("trapped_mode", centred, more="symmetry: false"), "fem")
    assert (case.verdict, case.uncertainty < 0.01) == ("inconclusive", True)
    assert any("A mode is trapped at 9.78" in note for note in case.notes)
    assert [check.name for check in case.health if not check.holds] == ["trapped mode"]


@needs_ngsolve
def test_the_bar_is_smooth_where_s_is_smooth():
    case = only_case(fault("bar_spike"), "fem")
    widest = case.response.bound.max(axis=(1, 2))
    assert widest.max() < 1.3 * widest.min()
    assert not any("resonance" in note for note in case.notes)


@needs_ngsolve
def test_a_part_with_no_narrow_resonance_says_that_it_was_searched():
    case = run_case("slit_coupler", f"{GUIDE}, wall: 6 mm, slit_width: 30 mm", solver="auto")
    (check,) = (each for each in case.health if each.name == "resonances")
    assert (case.solution.solver, check.holds, check.forced) == ("openems", True, False)


@needs_ngsolve
def test_a_run_that_stops_with_a_narrow_bar_names_the_check_that_is_missing():
    case = only_case(fault("stopped_short"), "auto")
    assert case.uncertainty < 0.01
    assert "`convergence`" in case.notes[-1]
    assert "error bar of 0.01" not in case.notes[-1]


@needs_ngsolve
def test_a_sliver_is_warned_of_only_if_it_slows_the_solver_that_will_run():
    study = fault("idle_warning")
    on_openems = with_solver(study, "openems")
    assert study.warnings == with_solver(on_openems, "auto").warnings == ()
    assert "times the work" in on_openems.warnings[0]


def test_the_bound_on_a_misplaced_resonance_holds_wherever_it_truly_lies():
    random = np.random.default_rng(1)
    for _ in range(200):
        width, uncertainty = 10 ** random.uniform(2, 7, 2)
        found = Resonance(1e10, width, width * random.uniform(0.01, 1), uncertainty)
        frequency = 1e10 + random.uniform(-3, 3, 50) * max(width, uncertainty)

        def term(centre, found=found, frequency=frequency):
            return 2 * found.port_width / (found.half_width + 1j * (frequency - centre))

        true = term(1e10 + random.uniform(-1, 1) * uncertainty)
        first_order = np.abs(term(1e10)) ** 2 / (2 * found.port_width) * uncertainty
        bound = first_order + found.misplacement(frequency, first_order[:, None, None])[:, 0, 0]
        assert (np.abs(true - term(1e10)) <= bound * (1 + 1e-6)).all()
        assert (np.abs(true) <= found.effect(frequency) * (1 + 1e-6)).all()
