import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest

from emverify.geometry.errors import ModelError
from emverify.geometry.generators import striplines, waveguides
from emverify.geometry.model import Box, LinePort, Material, Model, Rod, WaveguidePort
from emverify.solvers.interface import Problem
from emverify.solvers.registry import SOLVERS

SLITS = {"a": 0.08, "b": 0.04, "wall": 0.002, "slit_width": 0.029, "pitch": 0.039114, "screw_diameter": 0.003}
BOARD = striplines.Substrate(b=0.0032, eps_r=2.6)
GUIDE = Box((-0.01, -0.005, -0.02), (0.01, 0.005, 0.02))
END, STRIP = GUIDE.spanning(2, 0.02, 0.02), Box((-0.001, 0, 0.02), (0.001, 0, 0.02))


def test_unequal_screws_break_the_end_to_end_symmetry():
    assert waveguides.slit_coupler(**SLITS, screw_depths=(0.01, 0.01)).symmetry_planes == (0, 2)
    assert waveguides.slit_coupler(**SLITS, screw_depths=(0.01, 0.012)).symmetry_planes == (0,)


def test_magic_t_has_only_the_plane_between_its_collinear_ports():
    assert waveguides.magic_t(a=0.08, b=0.04).symmetry_planes == (2,)


def test_feeds_on_two_levels_break_a_broadside_couplers_side_to_side_symmetry():
    strips = {"width": 0.002, "gap": 0.001, "length": 0.017, "orientation": "horizontal"}
    assert striplines.broadside_coupler(BOARD, **strips).symmetry_planes == (0, 1, 2)
    assert striplines.broadside_coupler(BOARD, **strips, feed_width=0.002).symmetry_planes == (2,)


def test_a_model_survives_json():
    for model in (
        waveguides.slit_coupler(**SLITS, screw_depths=(0.01, 0.012)),
        striplines.edge_coupler(BOARD, width=0.002, gap=0.0002, length=0.017, feed_width=0.0023),
    ):
        assert Model.from_dict(json.loads(json.dumps(model.to_dict()))) == model


def test_a_model_that_the_first_release_stored_is_still_read():
    def sheet(z, half, height):
        return {"low": [-half, -height, z], "high": [half, height, z]}

    stored = {
        "cavities": [{"low": [-0.01, -0.005, -0.02], "high": [0.01, 0.005, 0.02]}],
        "metal": [sheet(0, 0.001, 0.005), {"x": 0.005, "z": 0.0, "profile": [[0, 0.001], [0.005, 0.001]]}],
        "ports": [{"aperture": sheet(0.02, 0.01, 0.005), "reference": 0.0, "e_axis": 1}],
        "fill": {"eps_r": 2.0, "loss_tangent": 0.0},
    }
    metal = (Box((-0.001, -0.005, 0), (0.001, 0.005, 0)), Rod(0.005, 0, ((0, 0.001), (0.005, 0.001))))
    assert Model.from_dict(stored) == Model((GUIDE,), metal, (WaveguidePort(END, 0.0),), Material(2.0))
    line = {
        "aperture": sheet(0.02, 0.01, 0.005),
        "reference": 0.0,
        "conductor": sheet(0.02, 0.001, 0),
        "z0": 75.0,
    }
    assert Model.from_dict(stored | {"ports": [line]}).ports == (LinePort(END, 0.0, STRIP, 75.0),)


@pytest.mark.parametrize("solid", [{"kind": "sphere", "low": [0, 0, 0], "high": [1, 1, 1]}, {"radius": 1}])
def test_a_stored_solid_of_an_unknown_kind_is_an_error(solid):
    with pytest.raises(ModelError, match="unknown kind"):
        Model.from_dict(waveguides.magic_t(a=0.08, b=0.04).to_dict() | {"metal": [solid]})


def test_numpys_numbers_survive_json():
    port = WaveguidePort(END, np.float32(0), np.int64(1))
    model = Model((GUIDE,), (), (port,), Material(np.int64(2)))
    assert Model.from_dict(json.loads(json.dumps(model.to_dict()))) == model


def test_lines_refer_to_their_z0_and_guides_to_their_mode():
    line = striplines.stripline(striplines.Substrate(b=0.0032, eps_r=2.6, z0=75), width=0.001, length=0.01)
    assert line.reference_impedances == (75, 75)
    assert waveguides.magic_t(a=0.08, b=0.04).reference_impedances is None


class Wedge(Box):
    pass


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"metal": [GUIDE, "sphere"]}, "metal[1] is a str, which metal cannot hold. Use a Box or a Rod."),
        ({"metal": [Wedge((0, 0, 0), (1, 1, 1))]}, "metal[0] is a Wedge"),
        ({"metal": [[GUIDE]]}, "metal[0] is a list"),
        ({"metal": None}, "metal is None"),
        ({"metal": [Rod(math.nan, 0, ((0, 1), (1, 1)))]}, "metal[0], a Rod at x = nan mm"),
        ({"metal": [GUIDE.spanning(0, 0, math.inf)]}, "metal[0], a Box at x = 0 to inf mm"),
        ({"cavities": GUIDE}, "cavities is a Box. Give a tuple"),
        ({"cavities": [GUIDE, Rod(0, 0, ((0, 1), (1, 1)))]}, "cavities[1] is a Rod"),
        ({"cavities": [GUIDE, GUIDE.spanning(2, 5, 6)]}, "the part ends at 6000 mm, with cavities[1]"),
        ({"fill": 2.2}, "fill is a float. Use a Material"),
        ({"fill": Material(0.5)}, "fill's eps_r is 0.5"),
        ({"fill": Material(math.nan)}, "fill's eps_r is nan"),
        ({"fill": Material(2 - 0.1j)}, "fill's eps_r is (2-0.1j)"),
        ({"fill": Material(2.2, -0.001)}, "fill's loss_tangent is -0.001"),
        ({"ports": []}, "no ports"),
        ({"ports": [END]}, "ports[0] is a Box"),
        ({"ports": [WaveguidePort((0, 0, 0), 0)]}, "port 1's aperture is a tuple"),
        ({"ports": [WaveguidePort(GUIDE, 0)]}, "is no sheet"),
        ({"ports": [WaveguidePort(STRIP, 0)]}, "is no sheet"),
        ({"ports": [WaveguidePort(END, math.nan)]}, "port 1's reference is nan"),
        ({"ports": [WaveguidePort(END, 0, "y")]}, "port 1's e_axis is 'y'"),
        ({"ports": [WaveguidePort(END, 0, 3)]}, "port 1's e_axis is 3"),
        ({"ports": [WaveguidePort(END, 0, 2)]}, "along its guide"),
        ({"ports": [WaveguidePort(END, 0, 0)]}, "of 10 mm. Use e_axis=1."),
        ({"ports": [LinePort(END, 0, 50)]}, "port 1's conductor is an int"),
        ({"ports": [LinePort(END, 0, STRIP, -50)]}, "port 1's z0 is -50"),
        ({"ports": [LinePort(END, 0, STRIP.spanning(2, -0.02, 0.02))]}, "is no cross-section"),
        ({"ports": [LinePort(END, 0, STRIP.spanning(1, 0.005, 0.005))]}, "is not clear of the grounds"),
    ],
)
def test_a_value_that_no_part_can_have_is_named(changes, message):
    with pytest.raises(ModelError, match=re.escape(message)):
        Model(**{"cavities": [GUIDE], "metal": [], "ports": [WaveguidePort(END, 0)]} | changes)


@pytest.mark.parametrize("solid", [GUIDE, Rod(0, 0, ((0, 1), (1, 1)))])
@pytest.mark.parametrize("axis", ["x", 3])
def test_a_mirror_needs_a_real_axis(solid, axis):
    with pytest.raises(ModelError, match="Use 0, 1 or 2"):
        solid.mirrored(axis)


def as_bodies(model):
    return Model((), (), model.ports, bodies=model.sequence)


@pytest.mark.parametrize(
    "model",
    [
        waveguides.magic_t(a=0.08, b=0.04, post_diameter=0.008, post_height=0.03),
        striplines.edge_coupler(BOARD, width=0.002, gap=0.0005, length=0.017),
    ],
)
@pytest.mark.parametrize("name", SOLVERS)
def test_a_shape_is_meshed_alike_whichever_way_it_was_written(model, name):
    band = (2.5e9, 3e9)
    plans = [
        SOLVERS[name]().first_plan(Problem(each.centred, band), 1e12) for each in (model, as_bodies(model))
    ]
    assert [job.cost for job in plans[0].jobs] == [job.cost for job in plans[1].jobs]


def test_a_ground_beside_a_strip_carries_on_into_the_feed_only_among_bodies():
    line = striplines.stripline(BOARD, width=0.002, length=0.01)
    coplanar = replace(line, metal=(*line.metal, line.metal[0].spanning(0, 0.002, line.bounds.high[0])))
    assert coplanar.has_bare_feeds and as_bodies(line).has_bare_feeds
    assert not as_bodies(coplanar).has_bare_feeds
