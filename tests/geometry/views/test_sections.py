import math

import numpy as np
import pytest

from emverify.geometry.model import Box, Material, Model, WaveguidePort
from emverify.geometry.solids.bodies import Body
from emverify.geometry.solids.cones import Cone
from emverify.geometry.solids.prisms import Prism
from emverify.geometry.views.sections import cut

GUIDE = Box((-0.01, 0, -0.02), (0.01, 0.01, 0.02))
AIR, CERAMIC = Material(), Material(9.8)


def guide_with(*bodies):
    return Model((GUIDE,), (), (WaveguidePort(GUIDE.spanning(2, -0.02, -0.02), 0),), bodies=bodies)


def areas(outlines):
    """In square millimetres, rising."""
    return sorted(abs(u[:-1] @ v[1:] - u[1:] @ v[:-1]) / 2e-6 for u, v in map(np.transpose, outlines))


def test_a_level_cut_through_a_leaning_rod_is_an_ellipse_in_both_materials():
    rod = Cone((-0.004, 0.002, 0), (0.004, 0.008, 0), (0.001, 0.001))
    filled = cut(guide_with(Body(rod, CERAMIC)), 1, 0.005).filled
    assert list(filled) == [AIR, CERAMIC]
    assert areas(filled[CERAMIC]) == pytest.approx([math.pi / 0.6], rel=3e-3)
    assert areas(filled[AIR]) == pytest.approx([math.pi / 0.6, 800], rel=3e-3)


def test_a_cut_along_a_cone_of_metal_leaves_a_notch_in_the_air():
    cone = Cone((0, 0, 0.005), (0, 0.006, 0.005), (0.004, 0))
    (outline,) = cut(guide_with(Body(cone)), 0, 0).filled[AIR]
    assert areas([outline]) == pytest.approx([400 - 24])
    assert np.abs(outline - [0.006, 0.005]).sum(axis=1).min() < 1e-9


def test_a_sheet_with_a_hole_is_two_outlines_in_its_plane_and_two_lines_across_it():
    square = [(-0.005, -0.005), (0.005, -0.005), (0.005, 0.005), (-0.005, 0.005)]
    model = guide_with(Body(Prism(1, 0.004, 0.004, square, [[(-0.002, 0, 1), (0.002, 0, 1)]])))
    assert areas(cut(model, 1, 0.004).sheets) == pytest.approx([4 * math.pi, 100], rel=3e-3)
    assert cut(model, 1, 0.005).sheets == cut(model, 2, 0.01).crossings == ()
    expected = [[[-5, 4], [-2, 4]], [[2, 4], [5, 4]]]
    assert np.array(cut(model, 2, 0).crossings) * 1e3 == pytest.approx(np.array(expected), abs=0.01)


def test_a_plane_beyond_the_part_cuts_nothing():
    assert cut(guide_with(), 1, 0.02).filled == {}
