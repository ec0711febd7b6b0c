"""Real metal against exact attenuations, Wheeler's rule and an independent solution."""

from dataclasses import replace

import numpy as np
import pytest
from field_bench import RECORDS, openems, run_case, simulation
from openems_parts import A, B, box, line, reference_error, rod, solved, study_of_part, wr90
from scipy.optimize import brentq
from scipy.special import ellipk

from emverify import InputError
from emverify.solvers.openems.corrections.surface_impedance import skin_layer
from emverify.solvers.openems.yee import dual_lengths

C0, ETA0, COPPER = 299792458, 376.7303, 5.8e7


def resistance(frequency):
    return np.sqrt(np.pi * frequency * ETA0 / C0 / COPPER)


def nepers(case):
    return -np.log(np.abs(case.at_points.s[:, 1, 0]))


def guide_attenuation(frequency):
    a, b, k = A / 1e3, B / 1e3, 2 * np.pi * frequency / C0
    beta = np.sqrt(k**2 - (np.pi / a) ** 2)
    return resistance(frequency) * (2 * b * np.pi**2 + a**3 * k**2) / (a**3 * b * beta * k * ETA0)


def wheeler(frequency, air_impedance):
    """From the impedance in air as a function of how far all metal has receded."""
    slope = (air_impedance(1e-8) - air_impedance(-1e-8)) / 2e-8
    return resistance(frequency) * slope / (2 * ETA0 * air_impedance(0))


@pytest.mark.parametrize(("roughness", "factor"), [("0 um", 1), ("100 um", 2)])
def test_a_guide_loses_its_exact_attenuation_between_its_reference_planes(roughness, factor):
    metal = {"conductivity": f"{COPPER} S/m", "roughness": roughness}
    case = solved(wr90(length=60, references=(-20, 50)), (8.5, 11.5), metal=metal)
    assert nepers(case) == pytest.approx(
        0.07 * factor * guide_attenuation(case.at_points.frequency), rel=0.01
    )
    assert "lost in metal" in next(each.detail for each in case.health if each.name == "power")


def test_a_square_coaxial_line_loses_its_exact_attenuation():
    def air_impedance(recess):
        """Bowman's conformal map."""
        ratio = (2e-3 - 2 * recess) / (4e-3 + 2 * recess)
        m = brentq(
            lambda m: ellipk(1 - m) / ellipk(m) - (1 - ratio) / (1 + ratio), 0.5, 1 - 1e-12, xtol=1e-15
        )
        k = ((m**0.5 - (1 - m) ** 0.5) / (m**0.5 + (1 - m) ** 0.5)) ** 2
        return ETA0 * ellipk(1 - k**2) / (8 * ellipk(k**2))

    case = solved(
        line((-2, -2), (2, 2), (0, 0), box((-1, -1, -25), (1, 1, 25)), length=50), (2, 6), metal="copper"
    )
    assert nepers(case) == pytest.approx(0.05 * wheeler(case.at_points.frequency, air_impedance), rel=0.01)


@pytest.mark.parametrize("thickness", [35e-6, 400e-6])
def test_a_thick_strip_loses_what_wheelers_rule_gives(thickness):
    def air_impedance(recess):
        """Cohn's, whose fringing capacitance is exact for a wide strip."""
        b, w, t = 2e-3 + 2 * recess, 3e-3 - 2 * recess, thickness - 2 * recess
        x = 1 / (1 - t / b)
        return ETA0 / 4 / (x * w / b + (2 * x * np.log(x + 1) - (x - 1) * np.log(x**2 - 1)) / np.pi)

    parameters = f"b: 2 mm, eps_r: 2.2, width: 3 mm, thickness: {thickness} m, length: 20 mm"
    case = run_case("stripline", parameters, "metal: copper", band="[3 GHz, 5 GHz]")
    # The power that neither port gets back, on a line that is far from 50 ohms.
    found = case.at_points
    alpha = 2.2**0.5 * wheeler(found.frequency, air_impedance)
    beta, z = 2 * np.pi * found.frequency * 2.2**0.5 / C0, air_impedance(0) / 2.2**0.5
    gamma = 1j * beta + (1 + 1j) * alpha
    z = z * gamma / (1j * beta) / 50
    s21 = 2 / (2 * np.cosh(0.02 * gamma) + (z + 1 / z) * np.sinh(0.02 * gamma))
    s11 = s21 * (z - 1 / z) * np.sinh(0.02 * gamma) / 2
    lost = 1 - (np.abs(found.s[:, :, 0]) ** 2).sum(axis=1)
    assert lost == pytest.approx(1 - abs(s11) ** 2 - abs(s21) ** 2, rel=0.01)
    assert (np.abs(found.s[:, 1, 0] - s21) <= found.bound[:, 1, 0]).all()


def test_two_cavities_in_a_poor_conductor_agree_with_the_reference():
    error, bound = reference_error("lossy_cavities", 0.02)
    assert (error <= bound + 0.004).all()
    assert error.max() < 0.007


def test_the_layer_on_a_post_has_the_posts_area():
    """For a field along it, which is the same all around."""
    with_post = simulation(study_of_part(wr90(rod(1.3, 0.4, 0, B, 5)), metal="copper"), 4)
    x, y, z = lines = with_post.lines
    layer = skin_layer(replace(with_post, skin=1.0), lines)[1]
    volumes = np.einsum("i,j,k", np.diff(x), dual_lengths(y), np.diff(z))
    assert (layer * volumes)[1:-1, :, 1:-1].sum() == pytest.approx(np.pi * 5e-3 * B / 1e3, rel=0.02)


def test_a_sheet_of_real_metal_is_refused():
    with pytest.raises(InputError, match=r"solid 2.*no thickness"):
        solved(wr90(box((4, 0, 0), (A / 2, B, 0))), metal="copper")


@pytest.mark.parametrize("effort", ["rough", "fair"])
def test_a_near_copy_has_its_own_metal(effort):
    copper, poorer = (
        study_of_part(
            wr90(length=60, references=(-20, 50)), (8.5, 11.5), metal={"conductivity": f"{each} S/m"}
        )
        for each in (COPPER, COPPER / 4)
    )
    plan = openems().first_plan(copper.problem(copper.cases[0]), np.inf)
    near, frequency = plan.near_copy(poorer.cases[0].model.centred, effort), np.linspace(8.5e9, 11.5e9, 5)
    RECORDS.solve(near.jobs)
    found = -np.log(np.abs(near.s_at(RECORDS.record, frequency)[:, 1, 0]))
    assert found == pytest.approx(0.07 * 2 * guide_attenuation(frequency), rel=0.1)
