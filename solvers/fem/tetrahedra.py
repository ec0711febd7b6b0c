"""A mesh of curved tetrahedra for any shape, with layers of thin elements along its sharp edges."""

from typing import Any

import ngsolve as ng
import numpy as np
from netgen import meshing, occ

from emverify.solvers.errors import SolverError
from emverify.solvers.fem.deform import deform
from emverify.solvers.fem.layout import Layout
from emverify.solvers.fem.mesh import Mesh
from emverify.solvers.fem.moves import moved_coordinates
from emverify.solvers.fem.solids import air_shape

GEOMETRY_ORDER = 5
# Netgen's elements per radius of curvature, and how fast their size may grow. Each try is finer than the last.
TRIES = ((1.0, 0.7), (1.1, 0.66), (1.3, 0.55), (2.0, 0.4))
# How far the mesh's volume may be off, in units of the round surfaces' area times their radius.
VOLUME_TOLERANCE = 1e-4
DEFORMED_VOLUME_TOLERANCE = 2e-3


def tetrahedral_mesh(layout: Layout, layers: int, template: Layout | None = None) -> Mesh:
    """With a `template`, that part's mesh deformed to fit this one, if it can be."""
    shape = air_shape(layout)
    moves = moved_coordinates(template, layout) if template else None
    if template and moves and template.unit == layout.unit:
        original = air_shape(template)
        if [len(each) for each in (original.faces, original.edges)] == [len(shape.faces), len(shape.edges)]:
            mesh = _meshed(template, original, layers)
            is_valid = deform(mesh.ng, original, template, layout, moves)
            if is_valid and _volume_error(mesh.ng, shape, layout) < DEFORMED_VOLUME_TOLERANCE:
                return mesh
            shape = air_shape(layout)
    return _meshed(layout, shape, layers)


def _meshed(layout: Layout, shape: Any, layers: int) -> Mesh:
    size = min(layout.largest_element, 2 * layout.narrowest_port) / layout.unit
    fault = ""
    for curvature, growth in TRIES:
        try:
            made = occ.OCCGeometry(shape).GenerateMesh(
                maxh=size,
                curvaturesafety=curvature,
                grading=growth,
                closeedgefac=None,
                segmentsperedge=0.5,
                parallel_meshing=False,
            )
        except meshing.NgException as error:
            fault = str(error)
            continue
        mesh = ng.Mesh(made)
        if layers and "sharp" in mesh.GetBBoundaries():
            mesh.RefineHP(layers, layout.grading_factor)
        mesh.Curve(GEOMETRY_ORDER)
        # A coarse mesh can lose a piece of a rod and say nothing.
        if mesh.ne and _volume_error(mesh, shape, layout) < VOLUME_TOLERANCE:
            sharp = {v.nr for segment in mesh.BBoundaries("sharp").Elements() for v in segment.vertices}
            return Mesh(mesh, np.array([any(v.nr in sharp for v in e.vertices) for e in mesh.Elements()]))
        fault = "the mesh's volume is not the part's"
    raise SolverError(
        f"Netgen could not mesh this part: {fault}. Look for solids that only just touch, or only just miss."
    )


def _volume_error(mesh: Any, shape: Any, layout: Layout) -> float:
    volume = sum(solid.mass for solid in shape.solids)
    rods = [np.array(rod.profile).T / layout.unit for rod in layout.model.rods]
    scale = sum(2 * np.pi * np.trapezoid(radii**2, heights) for heights, radii in rods)
    return float(abs(ng.Integrate(1, mesh, order=8) - volume) / (scale + 1e-4 * volume))
