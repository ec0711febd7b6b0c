"""A mesh of curved tetrahedra for any shape, with layers of thin elements along its sharp edges."""

from typing import Any

import ngsolve as ng
import numpy as np
from netgen import meshing

from emverify.geometry.solids.kernel import as_array
from emverify.solvers.errors import SolverError
from emverify.solvers.fem.deform import deformation
from emverify.solvers.fem.layout import Layout
from emverify.solvers.fem.mesh import GEOMETRY_ORDER, TRIES, Mesh, netgen_mesh
from emverify.solvers.fem.round_faces import (
    FINE_TRIES,
    IGNORED,
    LEAST_FULLNESS,
    divide_strips,
    fullness,
    limit_round_faces,
)
from emverify.solvers.fem.solids import Solids, is_flat, name_pieces, needs_fine_mesh, radius_of, solids_of

# How far the mesh's volume may be off, in units of the round surfaces' area times their radius.
VOLUME_TOLERANCE = 1e-4
DEFORMED_VOLUME_TOLERANCE = 2e-3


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
        if isinstance(found := _tried(solids, layers, curvature, growth), Mesh):
            return found
        fault = found
    raise SolverError(
        f"Netgen could not mesh this part: {fault}. Look for solids that only just touch, or only just miss."
    )


def _finely_meshed(solids: Solids, layers: int, for_peak: bool) -> Mesh | None:
    """The first in which no element comes near to folding, or else the best. S hardly notices a fold."""
    found = []
    divide_strips(solids)
    for curvature, growth in FINE_TRIES:
        limit_round_faces(solids, curvature)
        if isinstance(mesh := _tried(solids, layers, IGNORED if solids.fillets else curvature, growth), str):
            for edge in solids.shape.edges:
                edge.partition = None  # Netgen may do better with nodes of its own choosing
        elif (
            not for_peak or solids.sharp_edges or solids.tips or (least := fullness(mesh.ng)) > LEAST_FULLNESS
        ):
            return mesh
        else:
            found.append((least, mesh))
    return max(found, key=lambda pair: pair[0])[1] if found else None


def _tried(solids: Solids, layers: int, curvature: float, growth: float) -> Mesh | str:
    """Or what went wrong."""
    layout = solids.layout
    try:
        made = netgen_mesh(solids.shape, 3, layout.tetrahedron_size() / layout.unit, curvature, growth)
    except meshing.NgException as error:
        return str(error)
    if len(made.Elements3D()):  # Netgen gives up on a surface without raising
        mesh = ng.Mesh(made)
        if layers and (solids.sharp_edges or solids.tips):
            mesh.RefineHP(layers, layout.grading_factor)
        mesh.Curve(GEOMETRY_ORDER)
        # A coarse mesh can lose a piece of a rod and say nothing.
        found = Mesh(mesh, _at_edges(mesh, solids), is_curved=True)
        if volume_error(mesh, solids) < VOLUME_TOLERANCE and found.is_closed:
            return found
    return "the mesh does not fill it"


def _at_edges(mesh: Any, solids: Solids) -> Any:
    sharp = {v.nr for segment in mesh.BBoundaries("sharp_.*").Elements() for v in segment.vertices}
    points = np.array(mesh.ngmesh.Coordinates())
    sharp |= {int(np.abs(points - as_array(tip.p)).sum(axis=1).argmin()) for tip in solids.tips}
    return np.array([any(v.nr in sharp for v in element.vertices) for element in mesh.Elements()])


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
