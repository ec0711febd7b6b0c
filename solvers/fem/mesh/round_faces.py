"""The size of the elements on round faces, where a field at a point needs more of them than S does."""

import math
from collections import defaultdict

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.solids.kernel import points_along
from emverify.solvers.fem.mesh.fillets import is_dome
from emverify.solvers.fem.mesh.solids import Solids, face_radius, is_flat, is_straight, radius_of

IGNORED = 0.05  # elements per radius of curvature: with so few asked for, a strip gets long ones
LEAST_FULLNESS = 0.12


# As `mesh.TRIES`. Whether a curved element folds over is much a matter of chance, so these differ little.
FINE_TRIES = ((1.5, 0.7), (1.6, 0.68), (1.75, 0.66), (1.55, 0.62), (2.0, 0.7))
# The peak is as a rule on a small dome. That gets this many elements per radius, unless it would take more squares.
ON_A_DOME, MOST_SQUARES = 4, 70


def limit_round_faces(solids: Solids, curvature: float) -> None:
    """Give all but the strips the elements that Netgen would if it heeded their curvature, and domes more."""
    on_strips = {edge for face in solids.fillets for edge in face.edges}
    for edge in solids.shape.edges:
        if edge not in on_strips and radius_of(edge) < math.inf:
            edge.maxh = radius_of(edge) / curvature
    for face in solids.roles.keys() - solids.fillets.keys():
        if not is_flat(face):
            radius = face_radius(face)
            size = min(face.mass**0.5, radius) / curvature
            finest = max(radius / ON_A_DOME, math.sqrt(face.mass / MOST_SQUARES))
            face.maxh = min(size, finest) if is_dome(face) else size


def divide_strips(solids: Solids) -> None:
    """Put the nodes on a strip's two sides abreast. Staggered, they make flat triangles, whose fields are wild."""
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
            shares, margin = np.sort((stations - start) / (stop - start)), radius / 2 / edge.mass
            edge.partition = shares[(shares > margin) & (shares < 1 - margin)]
        for each in strips:
            each.face.maxh = longest


def _stations(length: float, first: float, longest: float) -> FloatArray:
    """Along a line, with steps that grow from each end."""
    places = np.linspace(0, length, 1001)
    counts = np.cumsum(1 / np.minimum(first + np.minimum(places, length - places) / 2, longest)) * places[1]
    return np.asarray(
        np.interp(np.linspace(counts[0], counts[-1], math.ceil(counts[-1]) + 1), counts, places)
    )
