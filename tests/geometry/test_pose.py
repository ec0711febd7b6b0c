"""A part gets the same solve, and its results the study's coordinates, whichever way it is drawn."""

import numpy as np
import pytest
from field_bench import needs_ngsolve, run_study

from emverify.geometry.model import Box, Material, Model, WaveguidePort
from emverify.geometry.pose import turned
from emverify.geometry.solids.bodies import Body
from emverify.geometry.solids.cones import Cone
from emverify.geometry.solids.imported import Imported
from emverify.geometry.solids.kernel import MILLIMETRE
from emverify.geometry.solids.primitives import Rod, Turn
from emverify.geometry.solids.prisms import Prism
from emverify.study.reading import parse_study

POST = """
name: post
part:
  unit: mm
  solids:
    - {{box: [{0}, {1}], material: air}}
    - {{cylinder: [{2}, {3}], diameter: 3, material: metal}}
  ports:
    - {{face: [{0}, {4}], e: {up}}}
    - {{face: [{5}, {1}], e: {up}}}
band: [9 GHz, 11 GHz]
accuracy: 0.05
limits: none
"""
POST_POINTS = [[0, 5, 0], [22.86, 15.16, 20], [6, 5, 10], [6, 9, 10], [22.86, 15.16, 0], [0, 5, 20]]
BOARD = """
name: board
part:
  unit: mm
  solids:
    - {{box: [{0}, {1}], material: {{eps_r: 4}}}}
    - {{box: [{2}, {3}], material: air}}
    - {{box: [{4}, {5}], material: metal}}
  ports:
    - {{face: [{0}, {6}], strip: {4}}}
    - {{face: [{7}, {3}], strip: {5}}}
  open: [+{up}]
band: [1 GHz, 3 GHz]
limits: none
"""
BOARD_POINTS = [[-5, 0, 0], [5, 1, 9], [-5, 1, 0], [5, 6, 9], [0, 1, 0], [2, 1, 9], [5, 6, 0], [-5, 0, 9]]


def drawn(text, points, steps):
    """With y renamed to the axis that is `steps` further on."""
    rolled = np.roll(points, steps, axis=1).tolist()
    return parse_study(text.format(*rolled, up="xyz"[(1 + steps) % 3]), "part.yaml")


@needs_ngsolve
@pytest.mark.parametrize("steps", [1, 2])
@pytest.mark.parametrize(
    ("text", "points"), [(POST, POST_POINTS), (BOARD, BOARD_POINTS)], ids=["post", "board"]
)
def test_a_part_drawn_with_another_axis_up_is_the_same_problem(text, points, steps):
    upright, lying = (drawn(text, points, each) for each in (0, steps))
    assert lying.problem(lying.cases[0]) == upright.problem(upright.cases[0])


@needs_ngsolve
def test_the_mesh_and_the_field_of_a_turned_part_are_in_the_studys_coordinates():
    upright, lying = (run_study(drawn(POST, POST_POINTS, steps)).cases[0].solution for steps in (0, 1))
    for axis in range(3):
        assert lying.mesh[(axis + 1) % 3] == pytest.approx(upright.mesh[axis])
    field = lying.fields[0]
    assert (field.axis, field.position) == (2, pytest.approx(0.01008, abs=1e-3))
    assert field.magnitude == pytest.approx(upright.fields[0].magnitude.T)
    assert field.u == pytest.approx(upright.fields[0].v)


@needs_ngsolve
@pytest.mark.parametrize("turn", [Turn((1, 2, 0)), Turn((1, 0, 2), (1, 1, -1)), Turn((0, 2, 1), (1, 1, -1))])
def test_a_turned_solid_holds_the_turned_points(turn):
    space = Box((0, 0, 0), (0.02, 0.01, 0.03))
    outline = ((0.002, 0.003, 0.4), (0.015, 0.004, 0), (0.006, 0.02, 0))
    cone = Cone((0.004, 0.002, 0.005), (0.015, 0.007, 0.02), (0.002, 0.001))
    points = np.random.default_rng(0).uniform(space.low, space.high, (4000, 3))
    for solid in (Prism(1, 0.001, 0.007, outline), cone, Rod(0.005, 0.02, ((0, 0.004), (0.006, 0.002)))):
        port = WaveguidePort(space.spanning(2, 0, 0), 0.0)
        model = Model((), (), (port,), bodies=(Body(space, Material()), Body(solid)))
        (_, body) = turned(model, turn).sequence
        assert solid.holds(points).sum() > 50
        assert (body.solid.holds(points @ turn.matrix.T) == solid.holds(points)).all()
    model = Model(
        (), (), (port,), bodies=(Body(space, Material()), Body(Imported.of(cone.shape(MILLIMETRE))))
    )
    centre = turned(model, turn).sequence[1].solid.shape(MILLIMETRE).center
    before = cone.shape(MILLIMETRE).center
    assert [centre.x, centre.y, centre.z] == pytest.approx(turn.matrix @ [before.x, before.y, before.z])
