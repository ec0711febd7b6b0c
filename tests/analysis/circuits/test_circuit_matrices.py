import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emverify.analysis.circuits import screws, synthesis, tem_lines, waveguides
from emverify.analysis.circuits.four_ports import ideal_coupler, ideal_magic_t
from emverify.geometry.model import Material

C0, F0, A, PITCH = 299_792_458, 2.68e9, 0.08, 0.039114
CENTRE, BAND = np.array([F0]), np.linspace(2.2e9, 3.4e9, 7)
BOARD, QUARTER = Material(2.6), C0 / F0 / math.sqrt(2.6) / 4
SCREW = screws.Screw(strength=0.06, resonance=0.2)
seeded = settings(derandomize=True, max_examples=25, deadline=None, database=None)


def reference(name):
    lines = (Path(__file__).parents[2] / "reference" / name).read_text().splitlines()
    numbers = np.array([float(x) for line in lines if line[:1] not in "!#" for x in line.split()])
    return numbers.reshape(-1, 33)[:, 1:].reshape(-1, 4, 4, 2) @ np.array([1, 1j])


def branch_line(frequency, series, shunt, lengths=(QUARTER, QUARTER), fill=BOARD):
    return tem_lines.branch_line_s(
        frequency,
        series_impedance=series,
        shunt_impedance=shunt,
        series_length=lengths[0],
        shunt_length=lengths[1],
        fill=fill,
    )


def screwed(frequency, *depths, **elements):
    sizes = {"a": A, "slit_width": 0.029, "pitch": PITCH, "screw": SCREW}
    return screws.screw_coupler_s(frequency, depths=depths, **sizes | elements)


def assert_lossless_and_reciprocal(s):
    assert np.abs(s @ s.conj().swapaxes(-1, -2) - np.eye(s.shape[-1])).max() < 1e-9
    assert np.abs(s - s.swapaxes(-1, -2)).max() < 1e-12


@seeded
@given(st.floats(10, 200), st.floats(10, 200), st.floats(0.001, 0.1), st.floats(0.001, 0.1))
def test_tem_circuits_conserve_power_and_lose_it_only_to_the_substrate(first, second, length, other):
    def parts(fill):
        yield tem_lines.line_s(BAND, first, length, fill)
        yield tem_lines.coupled_lines_s(BAND, first, second, length, fill)
        yield branch_line(BAND, first, second, (length, other), fill)

    for lossless, lossy in zip(parts(BOARD), parts(Material(2.6, 0.02)), strict=True):
        assert_lossless_and_reciprocal(lossless)
        assert np.linalg.svd(lossy, compute_uv=False).max() < 1


@seeded
@given(st.lists(st.floats(0, 0.035), min_size=1, max_size=5))
def test_a_row_of_unequal_screws_conserves_power_and_reverses_with_its_ports(depths):
    s, swapped = screwed(BAND, *depths), [1, 0, 3, 2]
    assert_lossless_and_reciprocal(s)
    assert screwed(BAND, *depths[::-1]) == pytest.approx(s[:, swapped][:, :, swapped], abs=1e-9)


@pytest.mark.parametrize("coupling", [1, 3.01, 6, 20])
def test_synthesised_couplers_are_ideal_at_their_centre(coupling):
    lines = tem_lines.coupled_lines_s(CENTRE, *synthesis.mode_impedances(coupling), QUARTER, BOARD)[0]
    branches = branch_line(CENTRE, *synthesis.branch_impedances(coupling))[0]
    beta = 10 ** (-coupling / 20)
    through = -1j * math.sqrt(1 - beta**2)
    assert lines[:, 0] == pytest.approx([0, through, beta, 0])
    assert lines == pytest.approx(-1j * ideal_coupler(coupling, leads=True))
    assert branches[:, 0] == pytest.approx([0, through, -beta, 0])
    assert branches == pytest.approx(-1j * ideal_coupler(coupling))


def test_coupled_lines_follow_the_textbook_response_over_the_band():
    beta, angle = 10**-0.5, np.pi / 2 * BAND / F0
    s = tem_lines.coupled_lines_s(BAND, *synthesis.mode_impedances(10), QUARTER, BOARD)
    assert s[:, 2, 0] == pytest.approx(1j * beta / (math.sqrt(1 - beta**2) / np.tan(angle) + 1j))
    assert np.abs(s[:, [0, 3], 0]).max() < 1e-12


def test_the_branch_lines_halves_agree_with_nodal_analysis_of_its_ring():
    y = np.zeros((len(BAND), 4, 4), complex)
    for *ends, ohms, length in ((0, 1, 30, 0.015), (3, 2, 30, 0.015), (0, 3, 60, 0.02), (1, 2, 60, 0.02)):
        angle = 2 * np.pi * BAND * math.sqrt(2.6) / C0 * length
        for here, there in (ends, ends[::-1]):
            y[:, here, here] += 50 / ohms / (1j * np.tan(angle))
            y[:, here, there] -= 50 / ohms / (1j * np.sin(angle))
    nodal = (np.eye(4) - y) @ np.linalg.inv(np.eye(4) + y)
    assert branch_line(BAND, 30, 60, (0.015, 0.02)) == pytest.approx(nodal)


def test_a_lossy_line_attenuates_by_half_k_times_the_loss_tangent():
    s = tem_lines.line_s(BAND, 50, 0.1, Material(4, 0.01))
    assert -np.log(np.abs(s[:, 1, 0])) / 0.1 == pytest.approx(2 * np.pi * BAND * 2 / C0 * 0.005, rel=2e-3)


def test_the_ideal_magic_t_sums_and_subtracts_and_fits_only_its_two_phases():
    ideal = ideal_magic_t()
    assert_lossless_and_reciprocal(ideal)
    assert ideal[:, 2:].T * math.sqrt(2) == pytest.approx(np.array([[1, 1, 0, 0], [1, -1, 0, 0]]))
    planes = np.diag(np.exp(1j * np.array([0.3, 0.3, -2.0, 1.1])))
    assert ideal_magic_t(planes @ ideal @ planes) == pytest.approx(planes @ ideal @ planes)
    bare = reference("magic_t.s4p")[1]
    assert np.abs(ideal_magic_t(bare) - bare).max() == pytest.approx(0.52, abs=0.01)


def test_the_papers_guide_has_its_stated_wavelength_and_none_below_cutoff():
    assert waveguides.guide_wavelength(F0, A) == pytest.approx(0.156455, abs=1e-6)
    assert waveguides.waveguide_s(CENTRE, A, PITCH)[0, :, 0] == pytest.approx([0, -1j], abs=1e-4)
    with pytest.raises(ValueError, match="carries no wave"):
        waveguides.guide_wavelength(1.8e9, A)


@pytest.mark.parametrize(
    ("width", "formula", "fields"),
    [
        (0.010, 0.00035, 0.00037),
        (0.015, 0.00169, 0.00197),
        (0.020, 0.00514, 0.00645),
        (0.025, 0.01196, 0.01618),
        (0.030, 0.02357, 0.03402),
    ],
)
def test_two_slits_couple_the_tabulated_power(width, formula, fields):
    s = waveguides.slit_coupler_s(CENTRE, a=A, slit_width=width, pitch=PITCH)[0]
    assert round(abs(s[2, 0]) ** 2, 5) == formula
    assert np.angle(s[2, 0] / s[1, 0], deg=True) == pytest.approx(-90, abs=2)
    excess = 10 * math.log10(fields / formula)
    assert waveguides.slit_excess(F0, A, width) == pytest.approx(excess, abs=0.4)
    assert bool(waveguides.slit_validity(F0, A, width).outside) == (excess > 1)
    coupling = -10 * math.log10(formula)
    assert waveguides.slit_width_for(coupling, F0, a=A, pitch=PITCH) == pytest.approx(width, rel=0.005)


def test_a_resonant_slit_sends_a_quarter_of_the_power_to_each_port():
    depth, thin_wall = SCREW.resonance * C0 / F0, (np.zeros(1), np.full(1, 7.0))
    for depths in ([depth], [depth, depth]):
        s = screwed(CENTRE, *depths, reactances=thin_wall)[0]
        assert np.abs(s[:, 0]) ** 2 == pytest.approx([0.25] * 4)


def test_screws_that_are_out_leave_the_bare_slits():
    bare = waveguides.slit_coupler_s(BAND, a=A, slit_width=0.029, pitch=PITCH)
    assert screwed(BAND, 0, 0) == pytest.approx(bare)


def test_elements_fitted_on_one_slit_predict_two_with_unequal_screws():
    true = {"screw": screws.Screw(0.045, 0.21), "reactances": (np.full(1, 0.01), np.full(1, 6.9))}
    bare = screwed(CENTRE, 0, **true)
    measured = {depth: screwed(CENTRE, depth, **true)[0] for depth in (0.01, 0.02, 0.027)}
    fitted = {"screw": screws.fit_screw(F0, A, bare[0], measured), "reactances": screws.fit_slit(bare)}
    assert screwed(CENTRE, 0.014, 0.022, **fitted) == pytest.approx(screwed(CENTRE, 0.014, 0.022, **true))
    with pytest.raises(ValueError, match="two or more depths"):
        screws.fit_screw(F0, A, bare[0], {0.01: measured[0.01]})


def test_elements_from_openems_on_one_slit_predict_the_finite_elements_on_two():
    # Fitted to one slit of the reference coupler, with its screw 0, 10, 15, 21, 24 and 27 mm in.
    fitted = {"screw": screws.Screw(0.0583, 0.2003), "reactances": (np.full(1, 0.0100), np.full(1, 6.945))}
    assert np.abs(screwed(CENTRE, 0.018, 0.018, **fitted) - reference("slit_coupler_screws.s4p")).max() < 0.03
