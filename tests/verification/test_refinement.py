"""How far a case climbs, and what it says when it cannot."""

import re

import numpy as np
import pytest
from field_bench import GUIDE, run_case, run_study, study_of
from truth import uniform_lines

from emverify.errors import InputError

LINE = "b: 6 mm, eps_r: 2.6, width: 4.2 mm, length: 17 mm"


def levels(case):
    return [rung.level for rung in case.solution.rungs]


def test_a_limit_at_the_true_value_is_undecided_and_three_bars_away_it_is_decided():
    plain = run_case("stripline", LINE, "accuracy: 0.002")
    true = abs(uniform_lines(np.array([2.7e9]), plain.parameters).s[0, 0, 0])

    def judged(size):
        limit = f"{{quantity: s11, max: {20 * np.log10(size):.9f} dB, at: 2.7 GHz}}"
        return run_study(study_of("stripline", LINE, f"accuracy: 0.002\nlimits: [{limit}]"))

    at, above, below = (judged(true + bars * plain.uncertainty) for bars in (0, 3, -3))
    assert [each.exit_status for each in (at, above, below)] == [3, 0, 1]
    assert levels(above.cases[0]) == levels(plain)
    assert at.cases[0].uncertainty <= 0.002 / 4 < plain.uncertainty


def test_the_bound_is_the_sum_of_its_named_parts():
    case = run_case("stripline", LINE)
    assert list(case.solution.parts) == ["mesh", "record", "ports", "round", "thin"]
    assert sum(case.solution.parts.values()) == pytest.approx(case.response.bound)


@pytest.mark.parametrize(("budget", "meshes"), [(1, 1), (2e6, 2), (5e6, 3)])
def test_a_spent_budget_gives_an_honest_bar_and_the_cost_of_the_rest(budget, meshes):
    case = run_case("stripline", LINE, f"accuracy: 0.0005\nbudget: {budget}")
    truth = uniform_lines(case.response.frequency, case.parameters)
    assert (case.verdict, len(levels(case))) == ("inconclusive", meshes)
    assert (np.abs(case.response.s - truth.s) <= case.response.bound).all()
    (needed,) = re.findall(r"estimated (\S+)", " ".join(case.notes))
    assert float(needed) > budget


def test_the_estimated_budget_is_enough():
    (needed,) = re.findall(
        r"estimated (\S+)", " ".join(run_case("stripline", LINE, "accuracy: 0.0005\nbudget: 5e6").notes)
    )
    assert run_case("stripline", LINE, f"accuracy: 0.0005\nbudget: {needed}").verdict == "pass"


def test_a_null_between_the_studys_two_points_is_not_missed():
    """A mismatched line reflects nothing where it is half a wave long."""
    limit = "limits: [{quantity: return_loss, max: 40 dB}]"
    band = "{start: 2.4 GHz, stop: 3.0 GHz, points: 2}"
    case = run_case("stripline", "b: 6 mm, eps_r: 2.6, width: 1 mm, length: 35 mm", limit, band=band)
    assert np.abs(case.at_points.s[:, 0, 0]).min() > 0.1
    assert case.verdict == "fail"
    assert case.checks[0].frequency == pytest.approx(299792458 / 2.6**0.5 / 0.07, rel=0.002)


def test_reciprocity_is_labelled_where_symmetry_forces_it():
    for symmetry in (True, False):
        health = run_case("waveguide", f"{GUIDE}, length: 30 mm", f"symmetry: {symmetry}").health
        assert [each.name for each in health if each.forced] == ["reciprocity"] * symmetry


def test_finite_elements_conserve_power_on_any_mesh_so_that_is_no_evidence():
    health = run_case("waveguide", f"{GUIDE}, length: 30 mm", solver="fem").health
    assert [each.name for each in health if each.forced] == ["power", "reciprocity"]


def test_a_part_of_absurd_size_is_refused_before_anything_is_solved():
    with pytest.raises(InputError, match="too large"):
        study = study_of("waveguide", f"{GUIDE}, length: 900 m")
        run_study(study)
