"""Tetrahedra whose error a step in order does not show, and the smaller sizes that cure them.

A curved element that folds over has the wrong shape at every order. In a narrow gap, flat elements make the layers
at a sharp edge far thinner than they are wide, so that the error falls much more slowly than the steps suggest.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import ngsolve as ng
import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.solvers.fem.mesh.mesh import SizeLimit

# Elements along a sharp edge that are longer than FLAT widths of the gap beside it get CURED widths.
# Both are empirical, from coaxial lines with gaps.
FLAT, CURED = 4.0, 3.0
MOST_DIVISIONS = 5  # of an element's length, at one try
HARMLESS_FOLD = -0.2  # a fold of this fullness is confined to a corner of its element; empirical
UNFOLDING = 0.6  # the share of its length that a folded element is given


def fullness(mesh: Any) -> FloatArray:
    """The least of each tetrahedron's Jacobian, over its mean. Below zero, the element has folded over."""
    points = [each for each in itertools.product(np.linspace(0, 1, 5), repeat=3) if sum(each) <= 1]
    located = mesh.MapToAllElements(ng.IntegrationRule(points, [1.0] * len(points)), ng.VOL)
    volumes = ng.Det(ng.specialcf.JacobianMatrix(3))(located).reshape(mesh.ne, -1)
    return np.asarray(volumes.min(axis=1) / np.abs(volumes.mean(axis=1)))


def at_folds(mesh: Any) -> Iterator[SizeLimit]:
    """Limits along the curved sides of each element that has folded over."""
    points = np.array(mesh.ngmesh.Coordinates())
    for number in np.flatnonzero(fullness(mesh) < HARMLESS_FOLD):
        element = ng.ElementId(ng.VOL, int(number))
        corners = points[[vertex.nr for vertex in mesh[element].vertices]]
        mapping, place = mesh.GetTrafo(element), np.eye(4, 3)  # NGSolve's corners, in their order
        sides = list(itertools.combinations(range(4), 2))
        middles = np.array([tuple(mapping(*(place[a] + place[b]) / 2).point) for a, b in sides])
        bulges = np.linalg.norm(middles - corners[sides].mean(axis=1), axis=1)
        for (a, b), middle, bulge in zip(sides, middles, bulges, strict=True):
            if bulge >= bulges.max() / 2:
                size = UNFOLDING * math.dist(corners[a], corners[b])
                yield from (SizeLimit(corners[end], middle, size) for end in (a, b))


def at_gaps(mesh: Any, widest: float) -> Iterator[SizeLimit]:
    """Limits along each sharp edge that borders a gap narrower than `widest`.

    The gap's width is the height of the tetrahedra that stand on one of the edge's faces, on one side of it.
    """
    points = np.array(mesh.ngmesh.Coordinates())
    segments = {each.edges[0].nr: each for each in mesh.BBoundaries("sharp_.*").Elements()}
    beside = defaultdict(list)
    for triangle in mesh.Elements(ng.BND):
        corners = [vertex.nr for vertex in triangle.vertices]
        for segment in (segments[edge.nr] for edge in triangle.edges if edge.nr in segments):
            normal = np.cross(*(points[corners[1:]] - points[corners[0]]))
            ends = points[[vertex.nr for vertex in segment.vertices]]
            for element in mesh[triangle.faces[0]].elements:
                (apex,) = {vertex.nr for vertex in mesh[element].vertices}.difference(corners)
                height = (points[apex] - points[corners[0]]) @ normal / np.linalg.norm(normal)
                beside[segment.mat, triangle.mat, height > 0].append((abs(height), ends))
    for found in beside.values():
        width = float(np.median([height for height, _ in found]))
        for _, (start, stop) in found:
            if width < widest and (length := math.dist(start, stop)) > FLAT * width:
                yield SizeLimit(start, stop, max(CURED * width, length / MOST_DIVISIONS))
