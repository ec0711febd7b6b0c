"""Tuning and tolerances on a single strip, whose S is exact, and their smoothness on a screw."""

import numpy as np
import pytest
from field_bench import GUIDE, run_case, run_mesh, simulation, study_of
from scipy.stats import binomtest
from truth import uniform_lines

from emverify.analysis.limits.spread import wilson_interval
from emverify.solvers.openems.error.refinement import MeshSequence
from emverify.study.reading import build_case, load_study

LINE = """\
name: line
device: stripline
parameters: {{b: 6 mm, eps_r: 2.6, width: 3 mm, length: 17 mm}}
band: [2.6 GHz, 2.8 GHz]
accuracy: 0.01
tune:
  width: {{low: 2 mm, high: {widest}, step: 0.05 mm}}
limits:
  - {{quantity: return_loss, min: 32 dB}}
"""


def exact_reflection(values, **changes):
    return abs(uniform_lines(np.array([2.7e9]), dict(values) | changes).s[0, 0, 0])


def test_tuning_finds_a_matched_width_on_its_step_and_resumes_from_the_cache(bench):
    (bench.folder / "line.yaml").write_text(LINE.format(widest="6 mm"))
    bench.emverify("tune", "line.yaml", status=0)
    tuned = load_study(bench.out / "line" / "tuned.yaml").cases[0].parameters
    assert exact_reflection(tuned) < 10 ** (-32 / 20)
    assert tuned["width"] / 0.05e-3 == pytest.approx(round(tuned["width"] / 0.05e-3))
    assert bench.summary("line")["cases"][0]["parameters"]["width"] == tuned["width"]
    assert bench.solves()
    bench.emverify("tune", "line.yaml", status=0)
    assert not bench.solves()


def test_a_tuning_that_cannot_succeed_gives_its_best_and_names_the_limit(bench):
    (bench.folder / "line.yaml").write_text(LINE.format(widest="3.5 mm"))
    said = bench.emverify("tune", "line.yaml", status=1).stderr
    assert "return_loss at line.yaml:9" in said
    assert "Widen the range of width" in said
    assert load_study(bench.out / "line" / "tuned.yaml").cases[0].parameters["width"] == pytest.approx(3.5e-3)


def test_yield_and_worst_case_agree_with_the_exact_line():
    more = "accuracy: 0.005\ntolerances: {etch: 0.1 mm, eps_r: 4 %}\n"
    more += "limits: [{quantity: s11, max: -11 dB, at: 2.7 GHz}]"
    case = run_case("stripline", "b: 6 mm, eps_r: 2.6, width: 2.8 mm, length: 17 mm", more)
    grid = np.linspace(-1, 1, 41)[:-1] + 0.025

    def exact(etch, eps):
        return 20 * np.log10(
            exact_reflection(case.parameters, width=2.8e-3 - 2e-4 * etch, eps_r=2.6 * (1 + 0.04 * eps))
        )

    true_yield = np.mean([[exact(etch, eps) <= -11 for etch in grid] for eps in grid])
    (limit,) = case.spread.limits
    assert case.verdict == "pass"
    assert 0.55 < true_yield < 0.98
    assert case.spread.yield_bounds[0] <= true_yield <= case.spread.yield_bounds[1]
    assert case.spread.yield_fraction == pytest.approx(true_yield, abs=0.04)
    assert limit.worst_corner == pytest.approx({"etch": 1e-4, "eps_r": -0.104})
    assert [limit.worst_value, limit.solved_value] == pytest.approx([exact(1, -1)] * 2, abs=0.1)
    assert limit.sensitivity["etch"] == pytest.approx(exact(1, 0) - exact(0, 0), rel=0.03)


@pytest.mark.parametrize("key", ["screw_depth", "screw_diameter", "slit_width"])
def test_a_change_far_smaller_than_a_cell_moves_the_answer_smoothly(key):
    parameters = f"{GUIDE}, wall: 6 mm, slits: 1, slit_width: 30 mm, screw_diameter: 8 mm, screw_depth: 16 mm"
    study = study_of("slit_coupler", parameters)
    nominal, (case,) = simulation(study, 2), study.cases
    assert min(np.diff(line).min() for line in nominal.lines) > 1e-3
    moved = [build_case(study, {key: case.parameters[key] + step * 5e-5}, case) for step in range(4)]
    copies = [MeshSequence((nominal,)).near_copy(each.model, "rough").simulations[0] for each in moved]
    steps = np.diff([run_mesh(each).s(np.array([2.7e9]))[0, 2, 0] for each in copies])
    assert np.abs(steps).min() > 1e-4
    assert np.abs(steps - steps.mean()).max() < 0.15 * abs(steps.mean())


@pytest.mark.parametrize("passed", [0, 731, 1000])
def test_the_yields_interval_is_wilsons(passed):
    assert wilson_interval(passed / 1000, 1000) == pytest.approx(
        binomtest(passed, 1000).proportion_ci(method="wilson"), abs=1e-6
    )


def test_a_solver_that_fails_on_the_tolerances_breaks_the_case(solved):
    solved.study(more="tolerances: {length: 0.1 mm}")
    solved.solver("exit 1")
    solved.emverify("run", "guide.yaml", status=4)
    assert "tolerances" in solved.summary()["cases"][0]["notes"][0]
