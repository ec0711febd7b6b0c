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


def microstrip(*more):
    inside = box((-9, -0.8, -4), (9, 0, 4), BOARD), box((-0.75, 0, -4), (0.75, 0, 4)), *more
    return {**line((-9, -0.8), (9, 8), (0, 0), *inside, length=8), "open": ["+y", "-x", "+x"]}


def test_an_open_microstrip_disperses_as_kirschning_and_jansen_say():
    """Their formula is good to 0.6 %, and the effective permittivity rises by 4 % over this band."""
    case = solved(microstrip(), (3, 9))
    found = case.at_points
    measured = (np.unwrap(np.angle(found.s[:, 1, 0])) * C0 / (2 * np.pi * found.frequency * 8e-3)) ** 2
    band = skrf.Frequency.from_f(found.frequency, unit="Hz")
    published = skrf.media.MLine(band, w=1.5e-3, h=0.8e-3, ep_r=4.4, tand=0, diel="frequencyinvariant")
    assert measured == pytest.approx(published.ep_reff_f.real, rel=0.006)
    assert (np.abs(found.s[:, 0, 0]) <= found.bound[:, 0, 0]).all()
    assert (np.abs(np.abs(found.s[:, 1, 0]) - 1) <= found.bound[:, 1, 0]).all()


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (microstrip(box((0, 0, -1), (9, 0, 1))), "solid 4, .* reaches an open side"),
        (microstrip(box((-9, -0.8, -4), (9, -0.4, 4), "air")), "port 1 is no microstrip"),
    ],
)
def test_open_sides_are_taken_only_around_microstrip(part, cause):
    with pytest.raises(InputError, match=cause):
        solved(part, (3, 5))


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
