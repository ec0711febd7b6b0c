from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import skrf

from emverify.analysis.circuits.slit_range import row_validity
from emverify.analysis.circuits.slit_row import SlitRow
from emverify.analysis.circuits.waveguides import slit_coupler_s

MM = 1e-3
F0 = np.array([2.68e9])
BAND = np.linspace(2.4e9, 3.0e9, 13)
REFERENCE = SlitRow(80 * MM, 40 * MM, 2 * MM, 29 * MM, 39.114 * MM, 3 * MM)
SIGNED_OFF = SlitRow(80 * MM, 40 * MM, 3 * MM, 30 * MM, 36.7 * MM, 4 * MM)


@pytest.mark.parametrize(("name", "depth"), [("slit_coupler", 0.0), ("slit_coupler_screws", 18 * MM)])
def test_the_circuit_gives_another_programs_finite_elements_with_no_fit_to_them(name, depth):
    network = skrf.Network(Path(__file__).parents[2] / "reference" / f"{name}.s4p")
    assert np.abs(REFERENCE.s(network.f, [depth, depth]) - network.s).max() < 0.005


@pytest.mark.parametrize(("width", "power"), [(10, 0.0003808), (20, 0.006738), (30, 0.03657)])
def test_slits_in_a_thin_wall_couple_as_the_fields_do(width, power):
    """The powers are from graded finite elements of order 5 or 6."""
    s = replace(REFERENCE, wall=0.0, slit_width=width * MM).s(F0, [0, 0])
    assert abs(s[0, 2, 0]) ** 2 == pytest.approx(power, rel=0.03)


def test_a_very_small_slit_follows_the_small_slit_formula():
    sizes = {"a": 80 * MM, "slit_width": 1 * MM, "pitch": 39 * MM}
    coupled = SlitRow(b=40 * MM, wall=0.0, **sizes).s(F0, [0, 0, 0])[0, 2, 0]
    assert coupled == pytest.approx(slit_coupler_s(F0, slits=3, **sizes)[0, 2, 0], rel=0.02)


def test_in_a_thick_wall_the_field_decays_as_in_a_guide_below_cutoff():
    thick, thicker = (abs(replace(REFERENCE, wall=wall).s(F0, [0])[0, 2, 0]) for wall in (0.04, 0.05))
    decay = np.sqrt((np.pi / 0.029) ** 2 - (2 * np.pi * F0[0] / 299792458) ** 2)
    assert thicker / thick == pytest.approx(np.exp(-decay * 0.01), rel=1e-3)


def test_unequal_screws_through_resonance_conserve_power_and_mirror_when_reversed():
    depths = [22 * MM, 0.0, 12 * MM]
    s = SIGNED_OFF.s(BAND, depths)
    assert np.abs(s.conj().swapaxes(1, 2) @ s - np.eye(4)).max() < 1e-8
    swap = [1, 0, 3, 2]
    assert np.abs(SIGNED_OFF.s(BAND, depths[::-1])[:, swap][:, :, swap] - s).max() < 1e-8


def test_a_resonant_screw_sends_a_quarter_of_the_power_to_each_port_at_the_depth_that_openems_finds():
    depth = SIGNED_OFF.resonant_depth(F0[0])
    assert depth == pytest.approx(22.25 * MM, abs=0.25 * MM)
    assert np.abs(SIGNED_OFF.s(F0, [depth])[0, :, 0]) == pytest.approx([0.5] * 4, abs=0.07)


def test_a_screw_that_has_barely_entered_changes_nothing():
    assert np.abs(SIGNED_OFF.s(BAND, [1e-7, 1e-7]) - SIGNED_OFF.s(BAND, [0, 0])).max() < 1e-4


def test_the_signed_off_coupler_is_within_range_and_the_range_tells_of_the_fit():
    valid = row_validity(SIGNED_OFF, np.linspace(2.63e9, 2.73e9, 11), [20 * MM] * 2)
    assert not valid.outside
    assert "fitted once, to single slits" in valid.holds


@pytest.mark.parametrize(
    ("change", "band", "depth", "reason"),
    [
        ({}, (2.6e9, 2.7e9), 22, "of its resonant depth"),
        ({}, (2.0e9, 2.7e9), 10, "1.07 times the cutoff, below 1.2"),
        ({}, (2.6e9, 3.5e9), 0, "wavelengths wide"),
        ({"slit_width": 25 * MM}, (3.4e9, 3.5e9), 0, "near the guide's second mode"),
        ({"wall": 20 * MM}, (2.6e9, 2.7e9), 10, "slit widths thick, above 0.5"),
        ({"screw_diameter": 15 * MM}, (2.6e9, 2.7e9), 10, "screws are 0.5 slit widths"),
        ({"pitch": 31 * MM}, (2.6e9, 2.7e9), 0, "between two slits"),
        ({"b": 15 * MM}, (2.6e9, 2.7e9), 5, "a high"),
        ({"b": 21 * MM}, (2.4e9, 2.5e9), 17.5, "floor"),
    ],
)
def test_a_part_outside_the_range_is_told_why(change, band, depth, reason):
    assert reason in row_validity(replace(SIGNED_OFF, **change), np.array(band), [depth * MM] * 2).outside[0]


def test_small_slits_in_a_thin_wall_are_within_range_up_to_the_second_mode():
    row = replace(SIGNED_OFF, wall=0.0, slit_width=8 * MM)
    assert not row_validity(row, np.array([1.9e9, 3.68e9]), [0, 0]).outside


def test_screws_that_trap_the_second_mode_between_them_are_outside_the_range():
    # Finite elements differ from the circuit by 2.5 dB here, at 1.85 times the cutoff.
    row = SlitRow(*(80 * MM * size for size in (1, 0.316, 0.065, 0.336, 0.499, 0.081)))
    *_, reason = row_validity(row, np.linspace(3.44e9, 3.49e9, 11), [0.145 * 80 * MM] * 2).outside
    assert "near a resonance" in reason
