"""Real metal must be a few skin depths thick."""

from dataclasses import replace

import pytest

from emverify.geometry.checks.thin_metal import thin_metal_refusal, thinnest_metal
from emverify.geometry.generators import striplines, waveguides
from emverify.geometry.generators.substrates import Substrate
from emverify.geometry.materials import METALS
from emverify.geometry.model import Box
from emverify.geometry.solids.bodies import Body
from emverify.geometry.solids.prisms import Prism

MM = 1e-3
GUIDE = replace(waveguides.waveguide(a=20 * MM, b=10 * MM, length=30 * MM), surface=METALS["copper"])


def strip(thickness):
    line = striplines.stripline(Substrate(2 * MM, 2.2, thickness=thickness), width=MM, length=10 * MM)
    return replace(line, surface=METALS["copper"])


def test_sheet_of_real_metal_is_refused_by_name():
    assert "metal[0], a Box at" in thin_metal_refusal(strip(0), 1e9)
    assert thin_metal_refusal(replace(strip(0), surface=None), 1e9) is None


def test_copper_foil_is_three_skin_depths_thick_from_32_megahertz():
    # Copper's skin depth is 66 mm over the root of the frequency in hertz.
    assert thin_metal_refusal(strip(0.035 * MM), 33e6) is None
    assert "above 0.032" in thin_metal_refusal(strip(0.035 * MM), 31e6)


def test_thin_step_on_a_wall_is_backed_by_the_wall():
    floor = GUIDE.bounds.low[1]
    step = Box((-MM, floor, -MM), (MM, floor + 1e-7, MM))
    assert thin_metal_refusal(replace(GUIDE, metal=(step,)), 9e9) is None
    assert thin_metal_refusal(replace(GUIDE, metal=(step.shifted((0, MM, 0)),)), 9e9)


def test_wall_between_two_cavities_counts():
    beside = GUIDE.bounds.spanning(0, 10.001 * MM, 15 * MM)
    thickness, name = thinnest_metal(replace(GUIDE, cavities=(*GUIDE.cavities, beside)))
    assert thickness == pytest.approx(1e-6)
    assert name == "the wall between cavities[0] and cavities[1]"


def test_a_slanted_vane_is_as_thick_as_it_measures_across():
    # It runs along (3, 4), so a step of (-0.8, 0.6) micrometres is one micrometre across it.
    corners = [(0, 0), (3 * MM, 4 * MM), (3 * MM - 8e-7, 4 * MM + 6e-7), (-8e-7, 6e-7)]
    vane = Body(Prism(1, GUIDE.bounds.low[1], GUIDE.bounds.high[1], corners))
    assert thinnest_metal(replace(GUIDE, bodies=(vane,))).thickness == pytest.approx(1e-6, rel=1e-3)
