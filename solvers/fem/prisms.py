"""A board's mesh: its plan in triangles, with thin quadrilaterals along the strips' edges, stacked in layers."""

from collections import defaultdict
from functools import reduce
from operator import add
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import meshing, occ

from emverify.geometry.arrays import BoolArray, FloatArray, IntArray
from emverify.solvers.errors import SolverError
from emverify.solvers.fem.board import sharp_segments, triangle_size
from emverify.solvers.fem.grid import coarsest_grid, graded_grid
from emverify.solvers.fem.inside import is_air
from emverify.solvers.fem.layout import Layout
from emverify.solvers.fem.mesh import Mesh
from emverify.solvers.fem.moves import stretch

TOLERANCE = 1e-7  # in the mesh's units


def prism_mesh(layout: Layout, layers: int, template: Layout | None = None) -> Mesh:
    """With a `template`, that part's mesh stretched to fit this one, if it can be."""
    stretched = stretch(template, layout)
    if template and stretched:
        plan, polygons = _plan(template, layers)
        moved = np.stack([stretched(0, plan[:, 0]), stretched(2, plan[:, 1])], axis=1)
        if all((_turns(moved, each) * _turns(plan, each) > 0).all() for each in polygons):
            return _stacked(layout, moved, polygons, graded_grid(layout, layers, template).lines[1])
    return _stacked(layout, *_plan(layout, layers), graded_grid(layout, layers).lines[1])


def _plan(layout: Layout, layers: int) -> tuple[FloatArray, list[IntArray]]:
    """Points as (x, z) in metres, and the corners of the triangles and of the quadrilaterals."""
    grid, unit = coarsest_grid(layout), layout.unit
    xs, zs = grid.lines[0] / unit, grid.lines[2] / unit
    # Cells that are alike from top to bottom make one region.
    regions: dict[bytes, list[Any]] = defaultdict(list)
    for i, k in np.argwhere(grid.cells.any(axis=1)):
        column = grid.cells[i, :, k].tobytes() + grid.open_faces[1][i + 1, :, k + 1].tobytes()
        corners = [(xs[i], zs[k]), (xs[i + 1], zs[k]), (xs[i + 1], zs[k + 1]), (xs[i], zs[k + 1])]
        pen = reduce(
            lambda pen, corner: pen.LineTo(*corner), corners[1:], occ.WorkPlane().MoveTo(*corners[0])
        )
        regions[column].append(pen.Close().Face())
    shape = occ.Glue([reduce(add, faces).UnifySameDomain() for faces in regions.values()])
    sharp = sharp_segments(grid)[..., ::2] / unit
    for edge in shape.edges:
        ends = np.array([(vertex.p.x, vertex.p.y) for vertex in edge.vertices])
        if _lie_on(ends[0] + np.outer([0.13, 0.47, 0.89], ends[1] - ends[0]), sharp).any():
            edge.hpref = 1
        for vertex, is_sharp in zip(edge.vertices, _lie_on(ends, sharp), strict=True):
            vertex.hpref = int(is_sharp)
    made = occ.OCCGeometry(shape, dim=2).GenerateMesh(
        maxh=triangle_size(layout) / unit, grading=0.6, closeedgefac=None, parallel_meshing=False
    )
    mesh = ng.Mesh(made)
    if layers:
        mesh.RefineHP(layers, layout.grading_factor)
    elements = [[vertex.nr for vertex in element.vertices] for element in mesh.Elements()]
    polygons = [np.array([each for each in elements if len(each) == count]) for count in (3, 4)]
    return np.array([vertex.point for vertex in mesh.vertices]) * unit, [
        each for each in polygons if len(each)
    ]


def _stacked(layout: Layout, plan: FloatArray, polygons: list[IntArray], heights: FloatArray) -> Mesh:
    points = np.concatenate([np.insert(plan, 1, height, axis=1) for height in heights])
    cells, faces = [], defaultdict(list)
    for polygon in polygons:
        count = polygon.shape[1]
        bottoms = np.concatenate([polygon + level * len(plan) for level in range(len(heights) - 1)])
        solids = np.hstack([bottoms, bottoms + len(plan)])
        cells.append(solids[is_air(layout, points[solids].mean(axis=1))])
        sides = [[n, (n + 1) % count, (n + 1) % count + count, n + count] for n in range(count)]
        for face in (list(range(count)), list(range(count, 2 * count)), *sides):
            faces[len(face)].append(cells[-1][:, face])
    _check_volume(layout, points, cells)

    used = np.unique(np.concatenate([each.ravel() for each in cells]))
    mesh = meshing.Mesh(dim=3)
    mesh.AddPoints(points[used] / layout.unit)

    def add_elements(name: str, nodes: IntArray, dimension: int) -> None:
        if len(nodes):
            numbers = np.ascontiguousarray(np.searchsorted(used, nodes), np.int32)
            mesh.AddElements(dim=dimension, index=mesh.AddRegion(name, dim=dimension), data=numbers, base=0)

    for each in cells:
        add_elements("fill", each, 3)
    for count, listed in faces.items():
        every = np.concatenate(listed)
        _, first, shared = np.unique(np.sort(every), axis=0, return_index=True, return_counts=True)
        for name, chosen in _boundaries(layout, points[every[first]].mean(axis=1), shared == 1).items():
            add_elements(f"{name}_{count}", every[first][chosen], 2)
    is_sharp = _lie_on(points / layout.unit, sharp_segments(coarsest_grid(layout)) / layout.unit)
    return Mesh(ng.Mesh(mesh), np.concatenate([is_sharp[each].any(axis=1) for each in cells]))


def _boundaries(layout: Layout, centres: FloatArray, is_outer: BoolArray) -> dict[str, BoolArray]:
    margin, named = TOLERANCE * layout.unit, {}
    on_sheet = np.zeros(len(centres), bool)
    for box in layout.boxes:
        if box.size(1) == 0:
            on_sheet |= _lie_on(centres / layout.unit, np.array([[box.low, box.high]]) / layout.unit)
    for axis in layout.planes:
        named[f"wall{axis}"] = is_outer & ~on_sheet & (np.abs(centres[:, axis]) < margin)
    for index in layout.kept_apertures:
        end = layout.arm_end(index)
        named[f"port{index}"] = _lie_on(centres / layout.unit, np.array([[end.low, end.high]]) / layout.unit)
    return named | {"metal": (is_outer | on_sheet) & ~np.any(list(named.values()), axis=0)}


def _check_volume(layout: Layout, points: FloatArray, cells: list[IntArray]) -> None:
    grid = coarsest_grid(layout)
    volume = np.einsum("ijk,i,j,k", grid.cells, *(np.diff(line) for line in grid.lines))
    meshed = 0.0
    for each in cells:
        count = each.shape[1] // 2
        # The turns at a triangle's corners are twice its area each, and a quadrilateral's add up to four times.
        areas = np.abs(_turns(points[:, ::2], each[:, :count])).sum(axis=1) / (6 if count == 3 else 4)
        meshed += areas @ np.ptp(points[each, 1], axis=1)
    if abs(meshed / volume - 1) > 1e-7:
        raise SolverError("Netgen could not mesh this board: the mesh's volume is not the part's.")


def _turns(plan: FloatArray, polygons: IntArray) -> FloatArray:
    """The cross product of the two sides at each corner."""
    ahead = plan[np.roll(polygons, -1, axis=1)] - plan[polygons]
    behind = np.roll(ahead, 1, axis=1)
    return np.asarray(behind[..., 0] * ahead[..., 1] - behind[..., 1] * ahead[..., 0])


def _lie_on(points: FloatArray, boxes: FloatArray) -> BoolArray:
    """Which points lie in any of the boxes, which are [box, low or high corner, axis] and may be flat."""
    within = (points[:, None] > boxes[:, 0] - TOLERANCE) & (points[:, None] < boxes[:, 1] + TOLERANCE)
    return np.asarray(np.any(within.all(axis=2), axis=1))
