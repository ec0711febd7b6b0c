"""A board that a study draws with z or x upward, turned so that its layers rise along y as the shop's files need."""

from dataclasses import replace

import numpy as np

from emverify.geometry.model import Box, Model, Port
from emverify.geometry.solids import point_of
from emverify.geometry.solids.bodies import Body, Form
from emverify.geometry.solids.imported import Imported
from emverify.geometry.solids.kernel import MILLIMETRE, occ
from emverify.shop.board import UPRIGHT

# By the axis that was upward: the turn as a matrix, and as an axis and degrees. Seen from above, the Gerber
# files then have the study's other two coordinates.
_TURNS = {
    0: (np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]), (1, 1, 0), 180),
    2: (np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]]), (1, 0, 0), -90),
}


def upward_axis(model: Model) -> int:
    """The axis to which all the ports' strips, and their grounds or layers, are normal. Otherwise y."""
    return next((axis for axis in _TURNS if all(_lies_flat(model, port, axis) for port in model.ports)), 1)


def _lies_flat(model: Model, port: Port, up: int) -> bool:
    if not port.conductors or port.axis == up:
        return False
    strip, face, across = port.mouth, port.aperture, 3 - up - port.axis
    is_layered = len(model.materials) > 1 and all(
        body.solid.bounds.size(across) >= face.size(across)
        for body in model.sequence
        if body.material and max(body.solid.bounds.gaps(face)) <= 0
    )
    return strip.size(across) > UPRIGHT * strip.size(up) and (is_layered or face.size(up) < face.size(across))


def laid_flat(model: Model, up: int) -> Model:
    if up == 1:
        return model
    matrix, about, degrees = _TURNS[up]

    def box(given: Box) -> Box:
        return Box(point_of(matrix @ given.low), point_of(matrix @ given.high))

    def solid(given: Form) -> Form:
        if given.kind == "box":
            return box(given)
        axis = occ().Axis(occ().Pnt(0, 0, 0), occ().Dir(*about))
        return Imported.of(given.shape(MILLIMETRE).Rotate(axis, degrees), box(given.bounds))

    def side(axis: int, end: int) -> tuple[int, int]:
        return int(np.abs(matrix[:, axis]).argmax()), end * int(matrix[:, axis].sum())

    ports = tuple(
        replace(
            port,
            aperture=box(port.aperture),
            conductor=box(port.conductor),
            reference=side(port.axis, 1)[1] * port.reference,
        )
        for port in model.ports
        if port.kind == "line"
    )
    return replace(
        model,
        cavities=(),
        metal=(),
        bodies=tuple(Body(solid(body.solid), body.material) for body in model.sequence),
        ports=ports,
        open_sides=tuple(side(*each) for each in model.open_sides),
    )
