"""Parts of several dielectrics, and layered lines."""

import numpy as np
import pytest
import skrf
from openems_parts import A, B, box, line, reference_error, rod, solved, wr90

from emverify import InputError

C0 = 299792458
BOARD = {"eps_r": 4.4}


def test_a_dielectric_block_agrees_with_the_reference():
    error, bound = reference_error("dielectric_post", 0.005)
    assert (error <= bound).all()


def test_a_lossy_window_before_a_filled_guide_is_a_chain_of_lines():
    window = box((-A / 2, 0, -4), (A / 2, B, 3), {"eps_r": 6, "loss_tangent": 0.05})
    filled = box((-A / 2, 0, 3), (A / 2, B, 12), {"eps_r": 1.3, "loss_tangent": 0.01})
    found = solved(wr90(window, filled, references=(-4, 3)), (8.5, 10.5)).at_points
    k = 2 * np.pi * found.frequency / C0
    first, middle, last = (
        np.sqrt(eps * k**2 - (np.pi / A * 1e3) ** 2) for eps in (1, 6 - 0.3j, 1.3 - 0.013j)
    )
    cos, sin = np.cos(middle * 7e-3), 1j * np.sin(middle * 7e-3)
    voltage, current = cos + sin * last / middle, (sin * middle + cos * last) / first
    column = np.stack([voltage - current, 2 * np.sqrt(last / first)], axis=1) / (voltage + current)[:, None]
    assert (np.abs(found.s[:, :, 0] - column) <= found.bound[:, :, 0]).all()


def test_a_microstrip_disperses_as_kirschning_and_jansen_say():
    """Their formula is good to 0.6 %. The housing moves it by less, but adds a little to the dispersion."""
    inside = box((-8, -0.7, -3), (8, 0, 3), {"eps_r": 9.8}), box((-0.35, 0, -3), (0.35, 0, 3))
    found = solved(line((-8, -0.7), (8, 7), (0, 0), *inside, length=6), (2, 5)).at_points
    measured = (np.unwrap(np.angle(found.s[:, 1, 0])) * C0 / (2 * np.pi * found.frequency * 6e-3)) ** 2
    band = skrf.Frequency.from_f(found.frequency, unit="Hz")
    published = skrf.media.MLine(
        band, w=0.7e-3, h=0.7e-3, ep_r=9.8, tand=0, diel="frequencyinvariant"
    ).ep_reff_f.real
    assert measured == pytest.approx(published, rel=0.008)
    assert measured[-1] - measured[0] == pytest.approx(published[-1] - published[0], rel=0.25)
    assert np.abs(found.s[:, 0, 0]).max() < 1e-3


@pytest.mark.parametrize(
    ("inside", "cause"),
    [
        ([box((-5, 0, -5), (5, 3, 5), BOARD), rod(0, 0, 0, 6, 2)], "solid 3, .* more than one dielectric"),
        (
            [box((-5, 0, -5), (5, 3, 5), BOARD), box((-5, 3, -5), (5, 3, 5))],
            "solid 3, .* a dielectric's edge",
        ),
        ([box((-5, 0, -5), (0, B, 0), BOARD), box((0, 0, 0), (5, B, 5), BOARD)], "solid 3, .* edge to edge"),
    ],
)
def test_dielectrics_whose_error_cannot_be_bounded_are_named(inside, cause):
    with pytest.raises(InputError, match=cause):
        solved(wr90(*inside), (9, 10))
