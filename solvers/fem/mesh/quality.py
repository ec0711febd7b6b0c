"""Mesh quality: the local sizes that cure folded and flat tetrahedra, and the finer elements on round faces.

A curved element that folds over has the wrong shape at every order. In a narrow gap, flat elements make the layers at
a sharp edge far thinner than they are wide, so that the error falls much more slowly than the steps in order suggest.
The field at a point needs more elements on a round face than S does.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import ngsolve as ng
import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.solids.kernel import points_along
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.mesh.fillets import is_dome
from emverify.solvers.fem.mesh.mesh import SizeLimit, vertices_of
from emverify.solvers.fem.mesh.solids import Solids, face_radius, is_flat, is_straight, radius_of


def scaled_jacobian(mesh: Any) -> FloatArray:
    """The least of each tetrahedron's Jacobian, over its mean. Below zero, the element has folded over."""
    points = [each for each in itertools.product(np.linspace(0, 1, 5), repeat=3) if sum(each) <= 1]
    located = mesh.MapToAllElements(ng.IntegrationRule(points, [1.0] * len(points)), ng.VOL)
    volumes = ng.Det(ng.specialcf.JacobianMatrix(3))(located).reshape(mesh.ne, -1)
    return np.asarray(volumes.min(axis=1) / np.abs(volumes.mean(axis=1)))


def at_folds(mesh: Any) -> Iterator[SizeLimit]:
    """Limits along the curved sides of each element that has folded over."""
    points = np.array(mesh.ngmesh.Coordinates())
    for number in np.flatnonzero(scaled_jacobian(mesh) < Solving.HARMLESS_JACOBIAN):
        element = ng.ElementId(ng.VOL, int(number))
        corners = points[vertices_of(mesh[element])]
        mapping, place = mesh.GetTrafo(element), np.eye(4, 3)  # NGSolve's corners, in their order
        sides = list(itertools.combinations(range(4), 2))
        middles = np.array([tuple(mapping(*(place[a] + place[b]) / 2).point) for a, b in sides])
        bulges = np.linalg.norm(middles - corners[sides].mean(axis=1), axis=1)
        for (a, b), middle, bulge in zip(sides, middles, bulges, strict=True):
            if bulge >= bulges.max() / 2:
                size = Solving.UNFOLDING_SIZE * math.dist(corners[a], corners[b])
                yield from (SizeLimit(corners[end], middle, size) for end in (a, b))


def at_gaps(mesh: Any, widest: float) -> Iterator[SizeLimit]:
    """Limits along each sharp edge that borders a gap narrower than `widest`.

    The gap's width is the height of the tetrahedra that stand on one of the edge's faces, on one side of it.
    """
    points = np.array(mesh.ngmesh.Coordinates())
    segments = {each.edges[0].nr: each for each in mesh.BBoundaries("sharp_.*").Elements()}
    beside = defaultdict(list)
    for triangle in mesh.Elements(ng.BND):
        corners = vertices_of(triangle)
        for segment in (segments[edge.nr] for edge in triangle.edges if edge.nr in segments):
            normal = np.cross(*(points[corners[1:]] - points[corners[0]]))
            ends = points[vertices_of(segment)]
            for element in mesh[triangle.faces[0]].elements:
                (apex,) = {vertex.nr for vertex in mesh[element].vertices}.difference(corners)
                height = (points[apex] - points[corners[0]]) @ normal / np.linalg.norm(normal)
                beside[segment.mat, triangle.mat, height > 0].append((abs(height), ends))
    for found in beside.values():
        width = float(np.median([height for height, _ in found]))
        for _, (start, stop) in found:
            if width < widest and (length := math.dist(start, stop)) > Solving.FLAT_ASPECT * width:
                size = max(Solving.REPAIRED_ASPECT * width, length / Solving.MOST_DIVISIONS)
                yield SizeLimit(start, stop, size)


def limit_round_faces(solids: Solids, curvature: float) -> None:
    """Size each round face but the fillets' strips for `curvature` elements per radius, and domes for more."""
    on_strips = {edge for face in solids.fillets for edge in face.edges}
    for edge in solids.shape.edges:
        if edge not in on_strips and radius_of(edge) < math.inf:
            edge.maxh = radius_of(edge) / curvature
    for face in solids.roles.keys() - solids.fillets.keys():
        if not is_flat(face):
            radius = face_radius(face)
            size = min(face.mass**0.5, radius) / curvature
            finest = max(radius / Solving.ELEMENTS_ON_DOME, math.sqrt(face.mass / Solving.MOST_ON_DOME))
            face.maxh = min(size, finest) if is_dome(face) else size


def divide_strips(solids: Solids) -> None:
    """Put the nodes on a strip's two sides opposite each other. Staggered ones make slivers, which spoil the field."""
    lines = defaultdict(list)
    for fillet in solids.fillets.values():
        lines[tuple(np.round([*fillet.centre, *np.abs(fillet.axis)], 4))].append(fillet)
    for strips in lines.values():
        axis, radius = strips[0].axis, strips[0].radius
        edges = [
            edge for each in strips for edge in each.face.edges if edge.mass > radius and is_straight(edge)
        ]
        ends = np.array([points_along(edge, (0, 1)) @ axis for edge in edges])
        longest = solids.along_strip(radius)
        stations = ends.min() + _stations(float(np.ptp(ends)), radius, longest)
        for edge, (start, stop) in zip(edges, ends, strict=True):
            fractions, margin = np.sort((stations - start) / (stop - start)), radius / 2 / edge.mass
            edge.partition = fractions[(fractions > margin) & (fractions < 1 - margin)]
        for each in strips:
            each.face.maxh = longest


def _stations(length: float, first: float, longest: float) -> FloatArray:
    """The positions of the nodes along a line, with steps that grow from `first` at each end up to `longest`."""
    places = np.linspace(0, length, 1001)
    counts = np.cumsum(1 / np.minimum(first + np.minimum(places, length - places) / 2, longest)) * places[1]
    return np.asarray(
        np.interp(np.linspace(counts[0], counts[-1], math.ceil(counts[-1]) + 1), counts, places)
    )
