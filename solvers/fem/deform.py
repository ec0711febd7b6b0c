"""Deforming the tetrahedral mesh of one part to fit a near copy of it."""

from itertools import pairwise
from typing import Any

import ngsolve as ng
import numpy as np

from emverify.geometry.model import Rod
from emverify.solvers.fem.layout import Layout
from emverify.solvers.fem.solids import TOLERANCE, centre, normal_axis, points_along

# The springs that pull a surface to its new place, against the mesh's own stiffness. Where a wall cuts a round
# surface, the wall wins and the mesh slides along the round one.
FLAT_SPRING, ROUND_SPRING, SLIDING_SPRING = 1e9, 1e5, 1e3
LEAST_VOLUME = 0.2  # of what it was, at any point


def deform(mesh: Any, shape: Any, before: Layout, after: Layout, moves: list[dict[float, float]]) -> bool:
    """Move each face of `shape` to its new place, and the inside with it. False if that spoils the mesh."""
    space = ng.VectorH1(mesh, order=2)
    u, v = space.TnT()
    targets, normal_springs, sliding_springs = {}, {}, {}
    for face in shape.faces:
        axis = normal_axis(face)
        if axis is None:
            target = _round_move(face, before, after)
        else:
            place = min(moves[axis], key=lambda old: abs(old - centre(face)[axis] * before.unit))
            target = ng.CF(tuple((moves[axis][place] - place) / before.unit * np.eye(3)[axis]))
        if target is None:
            return False
        targets[face.name] = target
        normal_springs[face.name] = ROUND_SPRING if axis is None else FLAT_SPRING
        sliding_springs[face.name] = SLIDING_SPRING if axis is None else 0.0

    # Small elements are stiffer, so that the thin layers at an edge move as a whole.
    normal, size = ng.specialcf.normal(3), ng.specialcf.mesh_size

    def pull(move: Any) -> Any:
        along_normal = mesh.BoundaryCF(normal_springs) * (move * normal) * (v * normal)
        return (
            (along_normal + mesh.BoundaryCF(sliding_springs) * (move * v)) / size**4 * ng.ds(bonus_intorder=2)
        )

    stiffness = ng.BilinearForm(
        ng.InnerProduct(ng.grad(u), ng.grad(v)) / size**3 * ng.dx + pull(u), symmetric=True
    )
    load = ng.LinearForm(pull(mesh.BoundaryCF(targets))).Assemble()
    move = ng.GridFunction(space)
    move.vec.data = stiffness.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load.vec
    squeeze = LEAST_VOLUME - ng.Det(ng.Id(3) + ng.grad(move))
    if ng.Integrate(ng.IfPos(squeeze, 1, 0), mesh, order=4):
        return False
    mesh.SetDeformation(move)
    return True


def _round_move(face: Any, before: Layout, after: Layout) -> Any:
    """The displacement of the rod's surface on which `face` lies, or None if it lies on no rod."""
    points = np.array([point for edge in face.edges for point, _ in points_along(edge)])
    for old, new in zip(before.model.rods, after.model.rods, strict=True):
        (x, z, profile), (new_x, new_z, new_profile) = _scaled(old, before.unit), _scaled(new, before.unit)
        for ends, new_ends in zip(pairwise(profile), pairwise(new_profile), strict=True):
            heights, radii = np.array(ends).T
            off = np.hypot(points[:, 0] - x, points[:, 2] - z) - np.interp(points[:, 1], heights, radii)
            if np.abs(off).max() < 10 * TOLERANCE and heights[0] < centre(face)[1] < heights[1]:
                share = (ng.y - float(heights[0])) / float(heights[1] - heights[0])
                (_, radius), (new_y, new_radius) = (
                    [low + share * (high - low) for low, high in zip(*each, strict=True)]
                    for each in (ends, new_ends)
                )
                swell = new_radius / radius - 1
                return ng.CF((new_x - x + swell * (ng.x - x), new_y - ng.y, new_z - z + swell * (ng.z - z)))
    return None


def _scaled(rod: Rod, unit: float) -> tuple[float, float, list[tuple[float, float]]]:
    return rod.x / unit, rod.z / unit, [(y / unit, radius / unit) for y, radius in rod.profile]
