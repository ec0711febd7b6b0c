"""Fillets: long edges that are rounded with a small radius. Elements of that size all along would be too many."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.solids.kernel import TOLERANCE, Shape, as_array, occ, points_along
from emverify.solvers.fem.error.calibration import Solving

ROUNDNESS_TOLERANCE = 1e-6  # how far a surface may be from a cylinder or a sphere, over its radius
_PLACES = np.array([(0.13, 0.89), (0.47, 0.13), (0.89, 0.47), (0.29, 0.61)])  # a surface's sample points


def points_and_normals(face: Shape, places: FloatArray = _PLACES) -> tuple[FloatArray, FloatArray]:
    """At a few points of the surface that the face is cut from, each as [point, axis]."""
    points, one, other = np.array([list(map(as_array, face.surf.D1(*at))) for at in places]).swapaxes(0, 1)
    normals = np.cross(one, other)
    return points, normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), np.finfo(float).tiny)


def surface_radius(face: Shape) -> float:
    """The least radius of curvature at the sample points."""
    here = np.array(points_and_normals(face))
    moves = [np.array(points_and_normals(face, _PLACES + step)) - here for step in 1e-3 * np.eye(2)]
    lengths, turns = np.linalg.norm(moves, axis=-1).swapaxes(0, 1)
    return float((lengths / np.maximum(turns, 1e-12)).min())


def _circle(points: FloatArray, normals: FloatArray) -> tuple[FloatArray, float] | None:
    """The centre and the radius of the circle or sphere on which the points lie with these normals, if any."""
    spread, turn = points - points.mean(axis=0), normals - normals.mean(axis=0)
    if np.abs(turn).max() < TOLERANCE:
        return None
    radius = float((spread * turn).sum() / (turn**2).sum())
    if np.abs(spread - radius * turn).max() > ROUNDNESS_TOLERANCE * abs(radius):
        return None
    return (points - radius * normals).mean(axis=0), abs(radius)


def is_dome(face: Shape) -> bool:
    """True if it is curved both ways, as a sphere or a torus is, and a cylinder or a cone is not."""
    normals = points_and_normals(face)[1]
    one, other = (points_and_normals(face, _PLACES + step)[1] - normals for step in 1e-2 * np.eye(2))
    return bool(np.linalg.norm(np.cross(one, other), axis=1).max() > 1e-9)


def is_spherical(face: Shape) -> bool:
    return _circle(*points_and_normals(face)) is not None


@dataclass(frozen=True, eq=False)
class Fillet:
    """A face on a cylinder about the line through `centre` along `axis`."""

    face: Shape
    centre: FloatArray
    axis: FloatArray
    radius: float

    @property
    def _outline(self) -> FloatArray:
        """Points on its edges, relative to `centre`."""
        edges = (edge for edge in self.face.edges if edge.mass > TOLERANCE)
        return np.asarray(
            np.vstack([points_along(edge, np.linspace(0, 1, 5)) for edge in edges]) - self.centre
        )

    @property
    def length(self) -> float:
        return float(np.ptp(self._outline @ self.axis))

    @property
    def is_strip(self) -> bool:
        return bool(self.face.mass < 1.01 * Solving.WIDEST_FILLET_STRIP * self.radius * self.length)

    def blends_into(self, face: Shape) -> bool:
        """True if that face is flat, and tangent to it along an edge of both."""
        if set(face.edges).isdisjoint(self.face.edges):
            return False
        points, normals = points_and_normals(face)
        distance = abs((points[0] - self.centre) @ normals[0])
        errors = (np.ptp(normals, axis=0).max(), abs(normals[0] @ self.axis), abs(distance - self.radius))
        return bool(max(errors) < TOLERANCE)

    def cuts(self) -> Iterator[Shape]:
        """Lines that split it into strips, each of which is one element wide."""
        outline, first = self._outline, as_array(self.face.center) - self.centre
        first -= first @ self.axis * self.axis
        first *= self.radius / np.linalg.norm(first)
        angles, along = np.arctan2(outline @ np.cross(self.axis, first), outline @ first), outline @ self.axis
        count = math.ceil(np.ptp(angles) / Solving.WIDEST_FILLET_STRIP - 1e-3)
        for angle in np.linspace(angles.min(), angles.max(), count + 1)[1:-1]:
            point = self.centre + math.cos(angle) * first + math.sin(angle) * np.cross(self.axis, first)
            ends = (occ().Pnt(*point + at * self.axis) for at in (along.min() - 1, along.max() + 1))
            yield from (occ().Segment(*ends) * self.face).edges


def fillet_of(face: Shape) -> Fillet | None:
    """None unless the face is a long piece of a cylinder."""
    points, normals = points_and_normals(face)
    axis = np.linalg.svd(normals)[2][-1]
    if np.abs(normals @ axis).max() > ROUNDNESS_TOLERANCE:
        return None
    if (circle := _circle(points - np.outer(points @ axis, axis), normals)) is None:
        return None
    fillet = Fillet(face, circle[0], axis, circle[1])
    return fillet if fillet.length > Solving.LEAST_FILLET_LENGTH * fillet.radius else None


def long_fillets(solid: Shape, size: float) -> Iterator[Fillet]:
    """The solid's fillets whose radius is far smaller than an element of this `size`."""
    for fillet in filter(None, map(fillet_of, solid.faces)):
        if fillet.radius < Solving.MOST_FILLET_RADIUS * size and any(map(fillet.blends_into, solid.faces)):
            yield fillet
