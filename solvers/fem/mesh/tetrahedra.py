"""A mesh of curved tetrahedra for any shape, with layers of thin elements along its sharp edges."""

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
from emverify.solvers.fem.domain.domain import Layout
from emverify.solvers.fem.mesh.mesh import GEOMETRY_ORDER, TRIES, Mesh, SizeLimit, netgen_mesh
from emverify.solvers.fem.mesh.morphing import deformation
from emverify.solvers.fem.mesh.quality import HARMLESS_FOLD, at_folds, at_gaps, fullness
from emverify.solvers.fem.mesh.round_faces import (
    FINE_TRIES,
    IGNORED,
    LEAST_FULLNESS,
    divide_strips,
    limit_round_faces,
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

# How far the mesh's volume may be off, in units of the round surfaces' area times their radius.
VOLUME_TOLERANCE = 1e-4
DEFORMED_VOLUME_TOLERANCE = 2e-3
# A mesh with folded or flat elements is made again at most so often, with at most so many times its elements.
MOST_REPAIRS, MOST_GROWTH = 4, 4
FEWEST_COUNTED = 250  # a smaller mesh may grow as much as one of so many tetrahedra
REPAIR_SECONDS = 60  # of CPU
CLEARANCE = 0.15  # of an element's size; from further off, a sharp edge hardly slows its convergence
NARROW = 0.25  # of the narrowest port: a wider gap is no finer than the ports' own fields


@dataclass(frozen=True)
class _Try:
    """A mesh, and what was found of its tetrahedra before the layers were cut from them."""

    mesh: Mesh
    tetrahedra: int
    fullness: float  # the least
    folds: list[SizeLimit]
    gaps: list[SizeLimit]


def tetrahedral_mesh(
    layout: Layout, layers: int, template: Layout | None = None, for_peak: bool = False
) -> Mesh:
    """With a `template`, that part's mesh deformed to fit this one, if it can be."""
    solids = solids_of(layout)
    if template and template.unit == layout.unit and (original := solids_of(template)).is_like(solids):
        mesh = _meshed(original, layers, for_peak)
        if move := deformation(mesh.ng, original.shape, solids.shape):
            mesh.ng.SetDeformation(move)
            if volume_error(mesh.ng, solids) < DEFORMED_VOLUME_TOLERANCE:
                return mesh
    return _meshed(solids, layers, for_peak)


def _meshed(solids: Solids, layers: int, for_peak: bool) -> Mesh:
    layout, fault = solids.layout, ""
    name_pieces(solids.shape, solids.roles, solids.sharp_edges, solids.tips)
    for solid, fill in solids.fills.items():
        solid.maxh = layout.tetrahedron_size(fill) / layout.unit
    if needs_fine_mesh(solids, for_peak) and (fine := _finely_meshed(solids, layers, for_peak)):
        return fine
    for curvature, growth in TRIES:
        if isinstance(found := _tried(solids, layers, curvature, growth), _Try):
            return _repaired(found, solids, layers, curvature, growth).mesh
        fault = found
    raise SolverError(
        f"Netgen could not mesh this part: {fault}. Look for solids that only just touch, or only just miss."
    )


def _repaired(first: _Try, solids: Solids, layers: int, curvature: float, growth: float) -> _Try:
    """With smaller elements where the first mesh has folded or flat ones. Any that is left is the least folded."""
    found, limits = [first], first.folds + first.gaps
    for _ in range(MOST_REPAIRS if limits else 0):
        attempt = partial(_tried, solids, layers, curvature, growth, limits)
        # Netgen fails or crashes on a few meshes by chance, most often where its round faces are coarse.
        if not survives(attempt, REPAIR_SECONDS) or isinstance(last := attempt(), str):
            curvature *= 1.3
        elif last.tetrahedra > MOST_GROWTH * max(first.tetrahedra, FEWEST_COUNTED):
            break
        else:
            found.append(last)
            limits = limits + last.folds + last.gaps
            if not last.folds and not last.gaps:
                break
    return max(reversed(found), key=lambda each: (min(each.fullness, HARMLESS_FOLD), not each.gaps))


def _finely_meshed(solids: Solids, layers: int, for_peak: bool) -> Mesh | None:
    """The first in which no element comes near to folding, or else the best."""
    found = []
    divide_strips(solids)
    for curvature, growth in FINE_TRIES:
        limit_round_faces(solids, curvature)
        if isinstance(tried := _tried(solids, layers, IGNORED if solids.fillets else curvature, growth), str):
            for edge in solids.shape.edges:
                edge.partition = None  # Netgen may do better with nodes of its own choosing
        elif not for_peak or solids.sharp_edges or solids.tips or tried.fullness > LEAST_FULLNESS:
            return tried.mesh
        else:
            found.append(tried)
    return max(found, key=lambda each: each.fullness).mesh if found else None


def _tried(
    solids: Solids, layers: int, curvature: float, growth: float, limits: Sequence[SizeLimit] = ()
) -> _Try | str:
    """Or what went wrong."""
    layout = solids.layout
    try:
        made = netgen_mesh(
            solids.shape, 3, layout.tetrahedron_size() / layout.unit, curvature, growth, limits
        )
    except meshing.NgException as error:
        return str(error)
    if len(made.Elements3D()):  # Netgen gives up on a surface without raising
        mesh = ng.Mesh(made)
        mesh.Curve(GEOMETRY_ORDER)
        gaps = at_gaps(mesh, NARROW * layout.narrowest_port / layout.unit)
        quality = mesh.ne, float(fullness(mesh).min()), list(at_folds(mesh)), list(gaps)
        if layers and (solids.sharp_edges or solids.tips):
            mesh.RefineHP(layers, layout.grading_factor)
            mesh.Curve(GEOMETRY_ORDER)
        # A coarse mesh can lose a piece of a rod and say nothing.
        found = Mesh(mesh, _at_edges(mesh, solids), is_curved=True, is_clear=_clear_of_edges(mesh, solids))
        if volume_error(mesh, solids) < VOLUME_TOLERANCE and found.is_closed:
            return _Try(found, *quality)
    return "the mesh does not fill it"


def _at_edges(mesh: Any, solids: Solids) -> Any:
    sharp = {v.nr for segment in mesh.BBoundaries("sharp_.*").Elements() for v in segment.vertices}
    points = np.array(mesh.ngmesh.Coordinates())
    sharp |= {int(np.abs(points - as_array(tip.p)).sum(axis=1).argmin()) for tip in solids.tips}
    return np.array([any(v.nr in sharp for v in element.vertices) for element in mesh.Elements()])


def _clear_of_edges(mesh: Any, solids: Solids) -> BoolArray:
    points = np.array(mesh.ngmesh.Coordinates())
    sharp = [points[v.nr] for segment in mesh.BBoundaries("sharp_.*").Elements() for v in segment.vertices]
    sharp += [point for edge in solids.sharp_edges for point in points_along(edge, np.linspace(0, 1, 100))]
    sharp += [as_array(tip.p) for tip in solids.tips]
    if not sharp:
        return np.ones(mesh.ne, bool)
    distance = np.asarray(KDTree(sharp).query(points)[0])
    corners = ([vertex.nr for vertex in element.vertices] for element in mesh.Elements())
    return np.array([distance[each].min() > CLEARANCE * pdist(points[each]).max() for each in corners])


def volume_error(mesh: Any, solids: Solids) -> float:
    """Of the dielectric that is furthest off."""
    meshed = [
        ng.Integrate(1, mesh, definedon=mesh.Materials(f"fill{n}"), order=8)
        for n in range(len(solids.volumes))
    ]
    scale = 1e-4 * solids.volumes.sum()
    for face in (face for face in solids.roles if not is_flat(face)):
        scale += face.mass * min(face.mass**0.5, *map(radius_of, face.edges))
    return float(np.abs(meshed - solids.volumes).max() / scale)
