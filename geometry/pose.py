"""Turning and shifting a part, once, on its way into a solver or into the shop's files.

Both take y for "up": a board's layers rise along y, and so does a post. The solvers also need each symmetry plane
at a coordinate of zero. S does not depend on the pose, and places in the part are mapped back afterwards.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.model import Model, Port
from emverify.geometry.simplifying import simplified
from emverify.geometry.solids import Point
from emverify.geometry.solids.bodies import Body, Form
from emverify.geometry.solids.cones import Cone
from emverify.geometry.solids.imported import Imported
from emverify.geometry.solids.kernel import MILLIMETRE, occ
from emverify.geometry.solids.primitives import Turn
from emverify.geometry.solids.prisms import Prism

FLAT = 2  # a strip lies flat across an axis if it is this many times as wide as it is thick along that
# By the axis that is to become y. These only rename the axes in turn, so no field changes its sign.
_RENAMINGS = (Turn((1, 2, 0)), Turn((0, 1, 2)), Turn((2, 0, 1)))


@dataclass(frozen=True)
class Pose:
    """`model` is the part as the solvers get it: the study's part after `turn`, and then shifted by `offset`."""

    model: Model
    turn: Turn
    offset: Point

    @staticmethod
    def of(model: Model) -> Pose:
        turn = _RENAMINGS[1 if model.rods else _axis_to_raise(model)]
        upright = turned(model, turn)
        return Pose(upright.centred, turn, upright.centring)

    @property
    def is_turned(self) -> bool:
        return self.turn != _RENAMINGS[1]

    def back(self, points: FloatArray) -> FloatArray:
        """From the solvers' coordinates to the study's, as [..., axis]."""
        return np.asarray((points - self.offset) @ self.turn.matrix)

    def back_along(self, axis: int, coordinates: FloatArray) -> tuple[int, FloatArray]:
        """The study's axis for one of the solvers', and its coordinates along it."""
        return self.turn.axes.index(axis), coordinates - self.offset[axis]


def upward_axis(model: Model) -> int:
    """The axis to which all the ports' strips, and their grounds or layers, are normal. Otherwise y."""
    return next((axis for axis in (0, 2) if all(_lies_flat(model, port, axis) for port in model.ports)), 1)


def _lies_flat(model: Model, port: Port, up: int) -> bool:
    if not port.conductors or port.axis == up:
        return False
    strip, face, across = port.mouth, port.aperture, 3 - up - port.axis
    is_layered = len(model.materials) > 1 and all(
        body.solid.bounds.size(across) >= face.size(across)
        for body in model.sequence
        if body.material and max(body.solid.bounds.gaps(face)) <= 0
    )
    return strip.size(across) > FLAT * strip.size(up) and (is_layered or face.size(up) < face.size(across))


def _axis_to_raise(model: Model) -> int:
    """That of a board's layers, or of the posts and screws in a waveguide, which stand along its electric field."""
    axis = model.ports[0].field_axis
    if axis is None or model.has_lines:
        return upward_axis(model)
    return axis if any(body.solid.kind == "cone" and not body.material for body in model.sequence) else 1


def turned(model: Model, turn: Turn) -> Model:
    if turn == _RENAMINGS[1]:
        return model
    ports = tuple(port.turned(turn) for port in model.ports)
    sides = tuple((turn.axes[axis], turn.signs[axis] * end) for axis, end in model.open_sides)
    if not model.bodies and not model.rods:  # a device's own form, in which its feeds are bare by definition
        cavities, metal = (tuple(map(turn.box, each)) for each in (model.cavities, model.boxes))
        return replace(model, cavities=cavities, metal=metal, ports=ports, open_sides=sides)
    named = [
        (name, Body(solid, body.material))
        for name, body in zip(model.names, model.sequence, strict=True)
        for solid in _turned(body.solid, turn)
    ]
    labels, bodies = zip(*named, strict=True)
    return simplified(
        replace(model, cavities=(), metal=(), bodies=bodies, labels=labels, ports=ports, open_sides=sides)
    )


def _turned(solid: Form, turn: Turn) -> Iterator[Form]:
    if solid.kind == "box":
        yield turn.box(solid)
    elif solid.kind == "cone":
        yield replace(solid, start=turn.point(solid.start), stop=turn.point(solid.stop))
    elif solid.kind == "rod":
        for (low, first), (high, last) in pairwise(solid.profile):
            yield Cone(
                turn.point((solid.x, low, solid.z)), turn.point((solid.x, high, solid.z)), (first, last)
            )
    elif solid.kind == "prism":
        axis, sign = turn.axes[solid.axis], turn.signs[solid.axis]
        flat = np.delete(np.delete(turn.matrix, axis, 0), solid.axis, 1)
        handedness = round(np.linalg.det(flat))
        outline, *holes = (
            tuple((*(flat @ (u, v)), handedness * bulge) for u, v, bulge in each)
            for each in (solid.outline, *solid.holes)
        )
        yield Prism(axis, sign * solid.low, sign * solid.high, outline, tuple(holes))
    else:
        from scipy.spatial.transform import Rotation

        about = Rotation.from_matrix(turn.matrix).as_rotvec(degrees=True)
        axis_line = occ().Axis(occ().Pnt(0, 0, 0), occ().Dir(*about))
        shape = solid.shape(MILLIMETRE).Rotate(axis_line, round(float(np.linalg.norm(about))))
        yield Imported.of(shape, turn.box(solid.bounds))
