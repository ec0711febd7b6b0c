"""Field solutions against exact ones, finite elements and boundary elements."""

from dataclasses import replace

import numpy as np
import pytest
from field_bench import CONFIGS, GUIDE, run_case, run_mesh, run_study, simulation, study_of
from truth import errors, truth_of, uniform_lines

from emverify.solvers.openems.error.extrapolation import AlignedMeshes
from emverify.study.reading import load_study


def validated(name, case=0, accuracy=None):
    study = load_study(CONFIGS / "validation" / f"{name}.yaml")
    study = replace(study, cases=(study.cases[case],), accuracy=accuracy or study.accuracy)
    (result,) = run_study(study).cases
    truth = truth_of(study, result.case)
    error, bound = errors(result.response, truth)
    assert result.verdict == "pass"
    assert (error <= bound + truth.error).all()
    return result, truth, error.max()


def power_error(s):
    return np.abs((np.abs(s) ** 2).sum(axis=-2) - 1).max()


@pytest.mark.parametrize("name", ["guide_80x40", "guide_wr90"])
def test_an_empty_guide_reflects_nothing_and_only_delays(name):
    result, _, error = validated(name)
    assert error < 0.002
    assert np.abs(result.response.s[:, 0, 0]).max() < 10 ** (-70 / 20)


@pytest.mark.parametrize(
    ("name", "accuracy", "allowed"),
    [
        ("magic_t", 0.005, 0.003),
        ("slit_coupler", 0.005, 0.005),
        ("slit_coupler_screws", 0.01, 0.005),
        ("magic_t_post", 0.02, 0.01),
        ("branch_line", 0.005, 0.01),
    ],
)
def test_the_fields_agree_with_finite_elements_and_conserve_power(name, accuracy, allowed):
    result, _, error = validated(f"reference_{name}", accuracy=accuracy)
    assert error < allowed
    assert power_error(result.response.s) < 0.002


@pytest.mark.parametrize(
    ("kind", "case"), [("single", 1), ("single", 2), ("edge", 2), ("horizontal", 1), ("vertical", 1)]
)
def test_impedances_agree_with_boundary_elements(kind, case):
    result, truth, error = validated(f"impedance_{kind}", case, accuracy=0.01)
    assert error < 0.005
    for found, true in zip(result.solution.impedances, truth.impedances, strict=True):
        assert abs(found.value - true) < min(0.005 * true, found.uncertainty + 1e-4 * true)


def test_a_lossy_line_attenuates_by_half_k_tan_delta_across_the_band():
    result, _, _ = validated("exact_lines", 3, accuracy=0.01)
    frequency, values = result.response.frequency, result.parameters
    expected = (
        np.pi * frequency / 299792458 * values["eps_r"] ** 0.5 * values["loss_tangent"] * values["length"]
    )
    assert -np.log(np.abs(result.response.s[:, 1, 0])) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("width", "power"), [(10, 0.0003808), (20, 0.006738)])
def test_narrow_slits_in_a_thin_wall_couple_as_an_independent_solution_does(width, power):
    """The powers are from graded finite elements of order 6, which order 5 confirms to four digits."""
    result = run_case(
        "slit_coupler", f"{GUIDE}, wall: 0 mm, slit_width: {width} mm", band="[2.67 GHz, 2.69 GHz]"
    )
    middle = np.abs(result.response.frequency - 2.68e9).argmin()
    found, circuit = (abs(s[middle, 2, 0]) ** 2 for s in (result.response.s, result.circuit.s))
    assert found == pytest.approx(power, rel=0.01)
    assert circuit == pytest.approx(power, rel=0.03)


@pytest.mark.parametrize(
    ("device", "parameters"),
    [
        ("slit_coupler", f"{GUIDE}, wall: 8 mm, slit_width: 30 mm, screw_diameter: 9 mm, screw_depth: 12 mm"),
        ("magic_t", GUIDE),
        ("edge_coupler", "b: 6 mm, eps_r: 2.6, width: 4 mm, gap: 2 mm, length: 17 mm"),
    ],
)
def test_the_whole_part_is_reciprocal_and_agrees_with_its_symmetry_classes(device, parameters):
    frequency = np.linspace(2.4e9, 3e9, 7)
    whole, halved = (
        run_mesh(simulation(study_of(device, parameters, f"symmetry: {choice}"), 2))
        for choice in ("false", "true")
    )
    assert len(whole.classes) == 1 < len(halved.classes)
    s = whole.s(frequency)
    assert np.abs(s - s.transpose(0, 2, 1)).max() < 1e-3
    assert np.abs(s - halved.s(frequency)).max() < 1e-3


def test_resonant_slit_sends_a_quarter_of_the_power_to_each_port():
    parameters = f"{GUIDE}, wall: 3 mm, slits: 1, slit_width: 24 mm, screw_diameter: 5 mm, screw_depth: 21 mm"
    runs = [run_mesh(simulation(study_of("slit_coupler", parameters), level)) for level in (2, 3)]
    aligned = AlignedMeshes(runs)
    s = aligned.s_at(aligned.frequency)
    nearest = np.abs(np.abs(s[:, :, 0]) ** 2 - 0.25).max(axis=1)
    assert nearest.min() < 0.02
    assert power_error(s) < 0.003


def test_the_field_picture_of_an_empty_guide_is_its_mode():
    (picture,) = run_case("waveguide", f"{GUIDE}, length: 100 mm").solution.fields
    across = np.cos(np.pi * picture.u / 0.08)[:, None]
    inside = np.abs(picture.v) <= 0.05
    assert np.abs(picture.magnitude[:, inside] / picture.magnitude[:, inside].max() - across).max() < 0.05


@pytest.mark.parametrize(
    ("length", "band"), [("30 mm", "[10 MHz, 5 GHz]"), ("300 mm", "[2.6 GHz, 2.7 GHz]")], ids=["wide", "long"]
)
def test_a_lossy_line_is_right_down_to_near_dc_and_between_late_echoes(length, band):
    parameters = f"b: 6 mm, eps_r: 2.6, width: 2 mm, length: {length}, loss_tangent: 0.005"
    result = run_case("stripline", parameters, "accuracy: 0.02", band=band)
    exact = uniform_lines(result.response.frequency, result.parameters)
    assert result.verdict == "pass"
    assert (np.abs(result.response.s - exact.s) <= result.response.bound).all()


def test_the_bar_covers_the_first_order_error_of_a_wide_cone():
    """S33 is from finite elements, to within 0.001. The step between the first meshes nearly vanishes here."""
    parameters = f"{GUIDE}, post_diameter: 7.1 mm, post_height: 26 mm, post_offset: -10.05 mm, "
    case = run_case(
        "magic_t",
        f"{parameters}cone_diameter: 32.72 mm, cone_height: 11.48 mm",
        "accuracy: 0.05",
        band="[2.61 GHz, 2.83 GHz]",
    )
    assert abs(case.at_points.s[0, 2, 2] - (0.9706 - 0.0057j)) + 0.001 < case.at_points.bound[0, 2, 2]
