"""Which solver takes a case, and what happens when two do."""

from dataclasses import replace

import numpy as np
import pytest
from field_bench import CONFIGS, GUIDE, RECORDS, TOOLBOX, needs_ngsolve, run_case, run_study, study_of
from truth import uniform_lines

from emverify.errors import InputError
from emverify.solvers.errors import SolverError, SolverMissing, TooLarge
from emverify.solvers.fem.error.sequence import FinestSolve
from emverify.solvers.fem.reading import Reading
from emverify.solvers.openems.signals.s_parameters import ClassRun
from emverify.study.reading import build_case, load_study, parse_study
from emverify.verification.case import CURED
from emverify.verification.choice import Toolbox, start, starts

pytestmark = needs_ngsolve
SLITS = f"{GUIDE}, wall: 6 mm, slit_width: 30 mm"
LIMIT = "limits: [{quantity: vswr, max: 1.5}]"
LINE = "b: 6 mm, eps_r: 2.6, width: 3 mm, length: 17 mm, loss_tangent: 0.01"
THIN_POST = f"{GUIDE}, post_diameter: 0.6 mm, post_height: 20 mm"


def toolbox_with(**found):
    return Toolbox(_found=found)


def health(case, name):
    return next(check for check in case.health if check.name == name)


def test_both_solvers_reach_the_accuracy_and_the_narrower_bar_is_the_result():
    case = run_case("stripline", LINE, "accuracy: 0.005", solver="both")
    runs = {run.name: run.response for run in case.solution.solvers}
    assert (case.verdict, list(runs)) == ("pass", ["openems", "fem"])
    assert health(case, "agreement").holds
    assert (
        case.uncertainty
        == runs[case.solution.solver].largest_bound
        == min(r.largest_bound for r in runs.values())
    )
    for response in runs.values():
        assert response.largest_bound <= 0.005
        assert (
            np.abs(response.s - uniform_lines(response.frequency, case.parameters).s) <= response.bound
        ).all()


@pytest.mark.parametrize(("solver", "faulty"), [("openems", ClassRun), ("fem", Reading)])
def test_a_fault_in_either_solver_turns_a_pass_into_inconclusive(solver, faulty, monkeypatch):
    """A misplaced reference plane conserves power, is reciprocal and converges, so only a witness sees it."""
    assert run_case("slit_coupler", SLITS, LIMIT, solver="both").verdict == "pass"
    true_s = faulty.s
    monkeypatch.setattr(
        faulty, "s", lambda *arguments, **options: true_s(*arguments, **options) * np.exp(0.02j)
    )
    alone = run_case("slit_coupler", SLITS, LIMIT, solver=solver)
    case = run_case("slit_coupler", SLITS, LIMIT, solver="both")
    assert (alone.verdict, case.verdict) == ("pass", "inconclusive")
    assert [check.name for check in case.health if not check.holds] == ["agreement"]
    assert health(case, "agreement").value == pytest.approx(0.02, rel=0.1)


def test_a_disagreement_that_finer_meshes_cure_is_noted(monkeypatch):
    """Here the finite elements' first two meshes are wrong alike, so their own check sees nothing."""
    true_s, first = Reading.s, run_case("stripline", LINE, solver="fem").solution.rungs
    orders = [(rung.level, rung.cells) for rung in first]

    def s(self, frequency):
        is_first = (self.simulation.fineness.order, self.record.elements) in orders
        return true_s(self, frequency) * np.exp(0.03j * is_first)

    monkeypatch.setattr(Reading, "s", s)
    case = run_case("stripline", LINE, solver="both")
    assert health(case, "agreement").holds
    assert CURED in case.notes


def test_a_witness_that_falls_short_of_the_accuracy_leaves_the_case_inconclusive():
    case = run_case("slit_coupler", SLITS, f"{LIMIT}\nbudget: 1", solver="both")
    assert case.verdict == "inconclusive"
    assert "openEMS accuracy" in [check.name for check in case.health if not check.holds]


@pytest.mark.parametrize("file", sorted((CONFIGS / "signoff").glob("*.yaml")), ids=lambda file: file.stem)
def test_auto_starts_the_signed_off_designs_on_openems(file):
    study = load_study(file)
    assert {starts(study, case, TOOLBOX)[0].solver.name for case in study.cases} == {"openems"}


def test_auto_takes_finite_elements_for_a_part_that_sets_a_tiny_time_step_and_says_why():
    study = study_of("magic_t", THIN_POST)
    (chosen,) = starts(study, study.cases[0], TOOLBOX)
    assert chosen.solver.name == "fem"
    assert "openEMS would take an estimated" in chosen.reason


def test_auto_hands_over_once_the_first_meshes_show_the_cost_and_keeps_them_as_a_witness():
    case = run_case("slit_coupler", SLITS, "accuracy: 0.0001", solver="auto")
    assert (case.verdict, case.solution.solver) == ("pass", "fem")
    assert [run.name for run in case.solution.solvers] == ["openems", "fem"]
    assert health(case, "agreement").holds
    assert "because openEMS" in case.notes[0]


@pytest.mark.parametrize("at_once", [True, False], ids=["before any solve", "after the first meshes"])
def test_auto_returns_to_openems_if_the_solver_that_looked_cheaper_falls_short(at_once, monkeypatch):
    def cheaper_start(study, case, toolbox, solver, work):
        return replace(start(study, case, toolbox.solver("fem"), toolbox), reason="It looked cheaper.")

    monkeypatch.setattr(
        f"emverify.verification.{'choice' if at_once else 'case'}.cheaper_start", cheaper_start
    )
    monkeypatch.setattr(FinestSolve, "next_plan", lambda *arguments, **options: "it can go no further.")
    case = run_case("stripline", LINE, "accuracy: 0.0005", solver="auto")
    assert (case.verdict, case.solution.solver) == ("pass", "openems")
    assert "fell short" in case.notes[0]
    assert health(case, "agreement").holds


@pytest.mark.parametrize(
    ("solver", "found", "verdict", "words"),
    [
        ("auto", {"openems": SolverMissing("none")}, "pass", "openEMS is not installed"),
        ("auto", {"openems": SolverError("It crashed.")}, "broken", "It crashed."),
        (
            "auto",
            {"openems": SolverMissing("No openEMS."), "fem": SolverMissing("")},
            "broken",
            "No openEMS.",
        ),
        ("both", {"fem": SolverMissing("No NGSolve.")}, "broken", "No NGSolve."),
        ("openems", {"openems": SolverMissing("No openEMS.")}, "broken", "No openEMS."),
    ],
)
def test_auto_stands_in_for_a_missing_solver_but_hides_no_broken_one(solver, found, verdict, words):
    (case,) = run_study(study_of("slit_coupler", SLITS, LIMIT), solver, toolbox_with(**found)).cases
    assert case.verdict == verdict
    assert words in case.notes[0]


def test_with_no_ngsolve_auto_stays_on_openems_whatever_it_costs():
    study = study_of("magic_t", THIN_POST)
    (chosen,) = starts(study, study.cases[0], toolbox_with(fem=SolverMissing("")))
    assert chosen.solver.name == "openems"


def test_a_first_mesh_that_would_not_fit_in_memory_is_refused():
    with pytest.raises(InputError, match="this machine has 200 MB"):
        run_study(study_of("magic_t", GUIDE), "fem", Toolbox(memory_mb=200))


def test_a_later_mesh_that_would_not_fit_in_memory_leaves_the_case_inconclusive(monkeypatch):
    study = study_of("magic_t", GUIDE, "accuracy: 0.00001")
    first = start(study, study.cases[0], TOOLBOX.solver("fem"), TOOLBOX)
    (foreseen,) = run_study(study, "fem", Toolbox(memory_mb=first.memory_mb)).cases
    monkeypatch.setattr(RECORDS, "failure", lambda job: TooLarge("It needs 99 GB."))
    (found_out,) = run_study(study, "fem").cases
    for case in (foreseen, found_out):
        assert case.verdict == "inconclusive"
        assert "memory" in case.notes[-1]
        assert case.response is not None


def test_finite_elements_predict_the_spread_of_a_line_as_its_formula_does():
    more = "tolerances: {width: 0.1 mm}\nlimits: [{quantity: return_loss, min: 10 dB, at: 2.7 GHz}]"
    case = run_case("stripline", LINE, more, solver="fem")
    (spread,) = case.spread.limits
    worst = {**case.parameters, "width": case.parameters["width"] + spread.worst_corner["width"]}
    true = -20 * np.log10(abs(uniform_lines(np.array([2.7e9]), worst).s[0, 0, 0]))
    assert spread.worst_value == pytest.approx(true, abs=0.1)
    assert spread.nominal - spread.worst_value > 0.5


def test_a_budget_in_minutes_is_a_fixed_amount_of_work():
    budgets = [study_of("magic_t", GUIDE, f"budget: {each}").budget for each in ("10 min", "600 s", "9e10")]
    assert budgets == [9e10] * 3
    assert study_of("magic_t", GUIDE, "solver: FEM").solver == "fem"


POST = """
name: post
parameters: {{lean: 0 mm}}
part:
  unit: mm
  solids:
    - {{box: [[100, 50, 0], [122.86, 60.16, 30]], material: air}}
    - {{cylinder: [[106, 50, 15], [106 + lean, 53, 15]], diameter: 3, material: {material}}}
  ports:
    - {{face: [[100, 50, 0], [122.86, 60.16, 0]], e: y}}
    - {{face: [[100, 50, 30], [122.86, 60.16, 30]], e: y}}
band: [9 GHz, 11 GHz]
limits: [{{quantity: vswr, max: 3}}]
{more}
"""


def post(material="metal", more=""):
    return parse_study(POST.format(material=material, more=more), "post.yaml")


def test_a_tolerance_that_tilts_an_upright_post_rules_openems_out():
    upright, leaning = post(), post(more="tolerances: {lean: 0.1 mm}")
    (first,), (second,) = (starts(each, each.cases[0], TOOLBOX) for each in (upright, leaning))
    assert (first.solver.name, second.solver.name) == ("openems", "fem")
    assert "varies lean" in second.reason
    with pytest.raises(InputError, match="solid 2"):
        first.plan.near_copy(build_case(upright, {"lean": 1e-4}, upright.cases[0]).model, "rough")


def test_a_refused_solid_is_named_at_the_coordinates_that_the_study_gives():
    study = post(material="{eps_r: 4}")
    with pytest.raises(InputError, match="x = 106 mm, z = 15 mm, from y = 50 mm to 53 mm"):
        start(study, study.cases[0], TOOLBOX.solver("openems"), TOOLBOX)
