"""A mesh of bricks, or in two dimensions of rectangles, on the lines of a grid.

A brick may be far thinner than it is long, so thin strips and narrow gaps cost little.
"""

from collections.abc import Iterator

import ngsolve as ng
import numpy as np
from netgen import meshing

from emverify.geometry.arrays import BoolArray, IntArray
from emverify.solvers.fem.mesh.mesh import Mesh
from emverify.solvers.fem.mesh.tensor_grid import Grid, sides

# The corners of a segment, a quadrilateral and a hexahedron, in the order in which Netgen lists them.
_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
_CORNERS = {1: [(0,), (1,)], 2: _SQUARE, 3: [(*corner, top) for top in (0, 1) for corner in _SQUARE]}


def brick_mesh(grid: Grid) -> Mesh:
    axes = grid.layout.axes
    fill = grid.fill[1:-1, 1:-1, 1:-1][grid.cells]
    order = np.argsort(fill, kind="stable")
    cells, fill = _corner_nodes(grid, grid.cells, axes)[order], fill[order]
    used = np.unique(cells)
    points = np.stack(np.meshgrid(*grid.lines, indexing="ij"), axis=-1).reshape(-1, 3)[used]
    mesh = meshing.Mesh(dim=len(axes))
    mesh.AddPoints(np.ascontiguousarray(points[:, axes] / grid.layout.unit))

    def add(name: str, nodes: IntArray, dimension: int) -> None:
        numbers = np.searchsorted(used, nodes).astype(np.int32)
        region = mesh.AddRegion(name, dim=dimension)
        if len(numbers):
            mesh.AddElements(dim=dimension, index=region, data=numbers, base=0)

    for material in range(len(grid.layout.model.materials)):
        add(f"fill{material}", cells[fill == material], len(axes))
    for axis in axes:
        across = tuple(other for other in axes if other != axis)
        for name, faces in _boundaries(grid, axis):
            if faces.any():
                add(f"{name}_{axis}", _corner_nodes(grid, faces, across), len(across))
    return Mesh(ng.Mesh(mesh), np.asarray(grid.sharp_nodes.ravel()[cells].any(axis=1)))


def _corner_nodes(grid: Grid, which: BoolArray, axes: tuple[int, ...]) -> IntArray:
    """The grid's nodes at the corners of the chosen cells or faces, which extend along `axes`."""
    offsets = np.zeros((2 ** len(axes), 3), int)
    offsets[:, axes] = _CORNERS[len(axes)]
    corners = np.argwhere(which)[:, None] + offsets
    shape = [len(line) for line in grid.lines]
    return np.asarray(np.ravel_multi_index(tuple(corners.transpose(2, 0, 1)), shape))


def _boundaries(grid: Grid, axis: int) -> Iterator[tuple[str, BoolArray]]:
    """The named sets of faces that are normal to `axis`."""
    layout = grid.layout
    inner = tuple(slice(None) if n == axis else slice(1, -1) for n in range(3))
    is_open = grid.open_faces[axis][inner]
    metal = np.logical_or(*sides(grid.air, axis))[inner] & ~is_open
    middles = [line if n == axis else (line[1:] + line[:-1]) / 2 for n, line in enumerate(grid.lines)]
    points = np.stack(np.meshgrid(*middles, indexing="ij"), axis=-1)
    if axis in layout.planes:
        yield f"wall{axis}", is_open & (points[..., axis] == 0)
    is_outer = np.not_equal(*sides(np.pad(grid.cells, 1), axis))[inner]
    on_open_side = np.isin(points[..., axis], [at for along, at in layout.open_planes if along == axis])
    absorbing = is_outer & on_open_side & ~grid.sheets[axis][inner]
    metal &= ~absorbing
    yield "open", absorbing
    for index in layout.kept_apertures:
        if layout.model.ports[index].axis == axis:
            end = layout.arm_end(index)
            port = metal & ((points >= end.low) & (points <= end.high)).all(axis=-1)
            metal &= ~port
            yield f"port{index}", port
    yield "metal", metal
