"""The exact solver of coaxial parts, against values that are known without it."""

from pathlib import Path

import numpy as np
import pytest
import skrf
from exact.coaxial import ETA0, Line, Section
from scipy.constants import mu_0

MM = 1e-3
INNER, OUTER = 1.52 * MM, 3.5 * MM
FEED = Section(0, INNER, OUTER)


def test_open_end_of_a_7_mm_line_has_somlos_capacitance():
    s, _ = Line((FEED, Section(40 * MM, 0, OUTER), FEED)).exact([1e7])
    admittance = (1 - s[0, 0, 0]) / (1 + s[0, 0, 0]) * 2 * np.pi / (ETA0 * np.log(OUTER / INNER))
    assert admittance.imag / (2 * np.pi * 1e7) * 1e15 == pytest.approx(79.70, abs=0.005)


def test_line_between_two_gaps_matches_another_program():
    known = skrf.Network(Path(__file__).parents[1] / "reference" / "coax" / "coax_gaps.s2p")[::4]
    gap = Section(0.2001 * MM, 0, OUTER)
    s, own_error = Line((FEED, gap, Section(27.04 * MM, INNER, OUTER), gap, FEED)).exact(known.f)
    assert np.abs(s - known.s).max() < 2e-5
    assert own_error.max() < 2e-5


def test_lossy_bead_in_a_lossy_line_follows_the_telegraphers_equations():
    frequency, conductivity = skrf.Frequency(1, 9, 3, "GHz"), 1e7
    omega, shape = frequency.w, np.log(OUTER / INNER) / (2 * np.pi)
    walls = np.sqrt(1j * omega * mu_0 / conductivity) * (1 / INNER + 1 / OUTER) / (2 * np.pi)
    series = 1j * omega * mu_0 * shape + walls
    shunt = 1j * omega * mu_0 / ETA0**2 / shape * 4 * (1 - 0.01j)
    medium = skrf.media.DefinedGammaZ0(
        frequency, z0_port=50, z0=np.sqrt(series / shunt), gamma=np.sqrt(series * shunt)
    )
    s, _ = Line((FEED, Section(30 * MM, INNER, OUTER, 4, 0.01), FEED), conductivity, 50).exact(frequency.f)
    assert np.abs(s - medium.line(30 * MM, "m").s).max() < 2e-5


def test_wall_of_a_step_adds_the_resistance_of_a_ring():
    ring, frequency, conductivity, z0 = Section(0, 0.99 * OUTER, OUTER), 1e9, 1e7, 1.0
    surface = np.sqrt(2j * np.pi * frequency * mu_0 / conductivity)
    s, _ = Line((FEED, ring), conductivity, z0).exact([frequency])
    wall = 2 * z0 * s[0, 0, 0] / s[0, 1, 0]  # of an impedance in series
    assert wall.real == pytest.approx(surface.real * np.log(ring.inner / INNER) / (2 * np.pi), rel=0.02)
