"""A mesh of curved tetrahedra for any shape, with geometric layers along its sharp edges for hp refinement."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import meshing
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from emverify.geometry.arrays import BoolArray
from emverify.geometry.solids.kernel import as_array, points_along
from emverify.solvers.errors import SolverError
from emverify.solvers.fem.domain.domain import Domain
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.mesh.mesh import Mesh, SizeLimit, netgen_mesh, vertices_of
from emverify.solvers.fem.mesh.morphing import deformation
from emverify.solvers.fem.mesh.quality import (
    at_folds,
    at_gaps,
    divide_strips,
    limit_round_faces,
    scaled_jacobian,
)
from emverify.solvers.fem.mesh.solids import (
    Solids,
    is_flat,
    name_pieces,
    needs_fine_mesh,
    radius_of,
    solids_of,
)
from emverify.solvers.processes import survives

REPAIR_SECONDS = 60  # of CPU


@dataclass(frozen=True)
class _Try:
    """A mesh, and the quality of its tetrahedra before the layers were cut from them."""

    mesh: Mesh
    tetrahedra: int
    jacobian: float  # the least scaled Jacobian of any element
    folds: list[SizeLimit]
    gaps: list[SizeLimit]


def tetrahedral_mesh(
    domain: Domain, layers: int, template: Domain | None = None, for_peak: bool = False
) -> Mesh:
    """With a `template`, that part's mesh morphed to fit this one, if it can be."""
    solids = solids_of(domain)
    if template and template.unit == domain.unit and (original := solids_of(template)).is_like(solids):
        mesh = _meshed(original, layers, for_peak)
        if move := deformation(mesh.ng, original.shape, solids.shape):
            mesh.ng.SetDeformation(move)
            if volume_error(mesh.ng, solids) < Solving.MORPHED_VOLUME_TOLERANCE:
                return mesh
    return _meshed(solids, layers, for_peak)


def _meshed(solids: Solids, layers: int, for_peak: bool) -> Mesh:
    domain, fault = solids.domain, ""
    name_pieces(solids.shape, solids.roles, solids.sharp_edges, solids.tips)
    for solid, fill in solids.fills.items():
        solid.maxh = domain.tetrahedron_size(fill) / domain.unit
    if needs_fine_mesh(solids, for_peak) and (fine := _finely_meshed(solids, layers, for_peak)):
        return fine
    for curvature, growth in Solving.MESH_TRIES:
        if isinstance(found := _tried(solids, layers, curvature, growth), _Try):
            return _repaired(found, solids, layers, curvature, growth).mesh
        fault = found
    raise SolverError(
        f"Netgen could not mesh this part: {fault}. Look for solids that only just touch, or only just miss."
    )


def _repaired(first: _Try, solids: Solids, layers: int, curvature: float, growth: float) -> _Try:
    """Mesh again with smaller elements where some are folded or flat. If no try cures all, keep the least folded."""
    found, limits = [first], first.folds + first.gaps
    for _ in range(Solving.MOST_REPAIRS if limits else 0):
        attempt = partial(_tried, solids, layers, curvature, growth, limits)
        # Netgen fails or crashes on a few meshes by chance, most often where its round faces are coarse.
        if not survives(attempt, REPAIR_SECONDS) or isinstance(last := attempt(), str):
            curvature *= Solving.RETRY_CURVATURE
        elif last.tetrahedra > Solving.MOST_REPAIR_GROWTH * max(first.tetrahedra, Solving.SMALL_MESH):
            break
        else:
            found.append(last)
            limits = limits + last.folds + last.gaps
            if not last.folds and not last.gaps:
                break
    return max(
        reversed(found), key=lambda each: (min(each.jacobian, Solving.HARMLESS_JACOBIAN), not each.gaps)
    )


def _finely_meshed(solids: Solids, layers: int, for_peak: bool) -> Mesh | None:
    """The first fine mesh in which no element comes near to folding, or else the best. None if all tries fail."""
    found = []
    divide_strips(solids)
    for curvature, growth in Solving.FINE_MESH_TRIES:
        limit_round_faces(solids, curvature)
        tried = _tried(solids, layers, Solving.FILLET_CURVATURE if solids.fillets else curvature, growth)
        if isinstance(tried, str):
            for edge in solids.shape.edges:
                edge.partition = None  # Netgen may do better with nodes of its own choosing
        elif not for_peak or solids.is_singular or tried.jacobian > Solving.LEAST_JACOBIAN_FOR_PEAK:
            return tried.mesh
        else:
            found.append(tried)
    return max(found, key=lambda each: each.jacobian).mesh if found else None


def _tried(
    solids: Solids, layers: int, curvature: float, growth: float, limits: Sequence[SizeLimit] = ()
) -> _Try | str:
    """One attempt at a mesh, or the reason why it failed."""
    domain, size = solids.domain, solids.domain.tetrahedron_size() / solids.domain.unit
    try:
        made = netgen_mesh(solids.shape, 3, size, curvature, growth, limits)
    except meshing.NgException as error:
        return str(error)
    if len(made.Elements3D()):  # Netgen gives up on a surface without raising
        mesh = ng.Mesh(made)
        mesh.Curve(Solving.GEOMETRY_ORDER)
        gaps = at_gaps(mesh, Solving.NARROW_GAP * domain.narrowest_port / domain.unit)
        quality = mesh.ne, float(scaled_jacobian(mesh).min()), list(at_folds(mesh)), list(gaps)
        if layers and solids.is_singular:
            mesh.RefineHP(layers, domain.grading_factor)
            mesh.Curve(Solving.GEOMETRY_ORDER)
        at_edge, is_clear = _zones(mesh, solids)
        if fills(found := Mesh(mesh, at_edge, is_curved=True, is_clear=is_clear), solids):
            return _Try(found, *quality)
    return "the mesh does not fill it"


def _zones(mesh: Any, solids: Solids) -> tuple[BoolArray, BoolArray]:
    """Which elements touch a sharp edge or a tip, and which are clear of all."""
    points, tips = np.array(mesh.ngmesh.Coordinates()), [as_array(tip.p) for tip in solids.tips]
    on_edges = {n for segment in mesh.BBoundaries("sharp_.*").Elements() for n in vertices_of(segment)}
    sharp = on_edges | {int(np.abs(points - tip).sum(axis=1).argmin()) for tip in tips}
    along = [point for edge in solids.sharp_edges for point in points_along(edge, np.linspace(0, 1, 100))]
    samples = [*points[list(on_edges)], *along, *tips]
    distance = np.asarray(KDTree(samples).query(points)[0]) if samples else np.full(len(points), np.inf)
    corners = list(map(vertices_of, mesh.Elements()))
    is_clear = [distance[each].min() > Solving.EDGE_CLEARANCE * pdist(points[each]).max() for each in corners]
    return np.array([not sharp.isdisjoint(each) for each in corners]), np.array(is_clear)


def fills(mesh: Mesh, solids: Solids) -> bool:
    """False if the mesh has a crack, has lost a piece of a thin rod, or has an element that folds and counts twice."""
    return volume_error(mesh.ng, solids) < Solving.VOLUME_TOLERANCE and mesh.is_closed


def volume_error(mesh: Any, solids: Solids) -> float:
    """The largest error in a dielectric's volume, over the round faces' area times their radius."""
    meshed = [
        ng.Integrate(1, mesh, definedon=mesh.Materials(f"fill{n}"), order=8)
        for n in range(len(solids.volumes))
    ]
    scale = 1e-4 * solids.volumes.sum()
    for face in (face for face in solids.roles if not is_flat(face)):
        scale += face.mass * min(face.mass**0.5, *map(radius_of, face.edges))
    return float(np.abs(meshed - solids.volumes).max() / scale)
