"""The exact solvers of the blind test in three dimensions, against answers from elsewhere."""

from pathlib import Path

import mode_matching
import numpy as np
import pytest
import skrf
from exact.apertures import LIGHT_SPEED, Cavity, Wall, coupler, irises, side_cavity
from exact.cones import Cone, cone_in_guide
from exact.openings import Hole, Slot, Window
from exact.posts import MU0, Post, posts_in_guide
from exact.slabs import slabs_in_guide

A, B = 22.86, 10.16
FREQUENCY = np.array([9e9, 10e9, 11e9])
K = 2 * np.pi * FREQUENCY / LIGHT_SPEED
BETA = np.sqrt(K**2 - (np.pi / A) ** 2)
PARTS = Path(__file__).parents[1] / "reference" / "parts"


def shunt_admittance(s):
    return -2 * s[:, 0, 0] / (1 + s[:, 0, 0])


def test_two_full_height_irises_agree_with_the_flat_solver():
    walls = [Wall((Slot(9, B / 2, 10, B),), 2), Wall((Slot(A / 2, B / 2, 8, B),), 1)]
    sections = ((2, 4 - A / 2, 14 - A / 2), (16, -A / 2, A / 2), (1, -4, 4))
    chain = mode_matching.Chain(
        A / 1e3,
        B / 1e3,
        "width",
        tuple(mode_matching.Section(*np.divide(each, 1e3).tolist()) for each in sections),
    )
    lead = np.exp(1j * np.outer(BETA, [0, 19]))
    flat = mode_matching.solve(chain, FREQUENCY)[0] * lead[:, :, None] * lead[:, None, :]
    assert np.abs(irises(A, B, walls, [16], FREQUENCY, 4) - flat).max() < 3e-5


def test_round_holes_in_a_broad_wall_agree_with_finite_elements():
    reference = skrf.Network(PARTS / "round_holes.s4p")
    wall = Wall(tuple(Hole(z, A / 2 + 5.7, 7.5) for z in (-4.95, 4.95)), 1)
    ports = [0, 1, 3, 2]
    assert np.abs(coupler(A, B, wall, reference.f, 2)[:, ports][:, :, ports] - reference.s).max() < 2e-4


@pytest.mark.parametrize("opening", [Window(9, 4, 7, 4), Hole(9, 4.5, 6)])
def test_a_long_plug_carries_its_lowest_mode_with_that_modes_loss(opening):
    eps, frequency = 4.8 - 0.05j, FREQUENCY[:1]
    cutoff = np.pi / 7 if isinstance(opening, Window) else 1.8411838 / 3
    short, long = (irises(A, B, [Wall((opening,), t, eps)], [], frequency, 3)[0, 1, 0] for t in (25, 27))
    gamma = np.sqrt(cutoff**2 - eps * K[0] ** 2)
    assert long / short == pytest.approx(np.exp(-2 * gamma + 2j * BETA[0]), rel=1e-3)


def test_a_weakly_coupled_side_cavity_notches_where_finite_elements_find_it():
    frequency = np.linspace(9.9847e9, 9.985e9, 301)
    s = side_cavity(
        A, B, "narrow", Wall((Slot(0, B / 2, 2, B),), 1), Cavity((-10.6, 10.6), (0, B), 21.2), frequency, 3
    )
    depth = np.abs(s[:, 1, 0])
    assert frequency[depth.argmin()] == pytest.approx(9.98488e9, abs=2e4)
    assert depth.min() < 0.1


@pytest.mark.parametrize("side", ["narrow", "broad"])
def test_a_lossless_cavity_behind_a_window_conserves_power(side):
    s = side_cavity(A, B, side, Wall((Window(1, 5.5, 8, 6),), 1), Cavity((-9, 12), (0, 20), 12), FREQUENCY, 2)
    assert np.abs(s[:, 0, 0]).max() > 0.005
    assert np.abs(s @ s.conj().mT - np.eye(2)).max() < 1e-6


def test_a_thin_metal_post_has_marcuvitzs_reactance():
    diameter, n = 0.2, np.arange(3, 20001, 2)[:, None]
    series = (1 / np.sqrt(n**2 - (K * A / np.pi) ** 2) - 1 / n).sum(axis=0)
    reactance = A * BETA / (4 * np.pi) * (np.log(4 * A / (np.pi * diameter)) - 2 + 2 * series)
    s = posts_in_guide(A, B, [Post(A / 2, 0, diameter)], FREQUENCY, 4)
    assert 1 / shunt_admittance(s) == pytest.approx(1j * reactance, rel=2e-3)


def test_a_thin_dielectric_post_has_the_admittance_of_its_polarisation():
    eps, diameter, x = 3 - 0.3j, 0.1, 7
    admittance = 2j * K**2 * (eps - 1) * np.pi * diameter**2 / 4 * np.sin(np.pi * x / A) ** 2 / (A * BETA)
    s = posts_in_guide(A, B, [Post(x, 0, diameter, eps)], FREQUENCY, 4)
    assert shunt_admittance(s) == pytest.approx(admittance, rel=2e-3)


def test_thick_posts_side_by_side_conserve_power():
    s = posts_in_guide(A, B, [Post(5, 0, 4), Post(14, 2, 5, 4.5), Post(11, 15, 2)], FREQUENCY, 10)
    assert np.abs(s @ s.conj().mT - np.eye(2)).max() < 1e-9


def test_moving_a_post_along_a_copper_guide_adds_the_textbook_attenuation():
    near, far = (posts_in_guide(A, B, [Post(9, z, 3)], FREQUENCY, 6, 5.8e7)[:, 0, 0] for z in (0, 50))
    resistance = np.sqrt(np.pi * FREQUENCY * MU0 / 5.8e7) / 376.730313
    attenuation = resistance * (2 * B * np.pi**2 + A**3 * K**2) / (A**3 * B * BETA * K)
    assert np.log(np.abs(near / far)) / 100 == pytest.approx(attenuation, rel=1e-3)


def test_a_thin_copper_post_adds_the_resistance_of_its_skin():
    perfect, copper = (
        1 / shunt_admittance(posts_in_guide(A, B, [Post(A / 2, 0, 0.02)], FREQUENCY, 2, each))
        for each in (np.inf, 5.8e7)
    )
    ohms = np.sqrt(np.pi * FREQUENCY * MU0 / 5.8e7) * B / (np.pi * 0.02)
    guide = 376.730313 * K / BETA * 2 * B / A  # from power and voltage
    assert (copper - perfect).real == pytest.approx(ohms / guide, rel=0.05)


def test_a_screw_that_reaches_the_roof_is_a_post():
    post = posts_in_guide(A, B, [Post(7, 0, 4)], FREQUENCY, 10)
    assert np.abs(cone_in_guide(A, B, Cone(7, B, 4, 4), FREQUENCY, 3) - post).max() < 1e-5


def test_a_cone_conserves_power_and_does_not_depend_on_the_cylinder_drawn_around_it():
    near, far = (cone_in_guide(A, B, Cone(8, 6, 7, 2), FREQUENCY[1:2], 4, each) for each in (2, 3.5))
    assert np.abs(near - far).max() < 2e-5
    assert np.abs(far @ far.conj().mT - np.eye(2)).max() < 1e-9


def test_a_slab_reflects_nothing_at_half_a_wavelength_and_most_at_a_quarter():
    beta = np.sqrt(2.5 * K[1] ** 2 - (np.pi / A) ** 2)
    half, quarter = (slabs_in_guide(A, [(np.pi / beta / n, 2.5)], FREQUENCY)[1, 0, 0] for n in (1, 2))
    assert abs(half) < 1e-12
    assert quarter == pytest.approx((BETA[1] ** 2 - beta**2) / (BETA[1] ** 2 + beta**2))
