"""A mesh of bricks (hexahedra), or in two dimensions of rectangles, on the lines of a tensor-product grid.

A brick may be far thinner than it is long, so thin strips and narrow gaps cost little.
"""

from collections.abc import Iterator

import numpy as np

from emverify.geometry.arrays import BoolArray, IntArray
from emverify.solvers.fem.mesh.mesh import Mesh, mesh_of_nodes, touching
from emverify.solvers.fem.mesh.tensor_grid import TensorGrid, sides

# The corners of a segment, a quadrilateral and a hexahedron, in the order in which Netgen lists them.
_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
_CORNERS = {1: [(0,), (1,)], 2: _SQUARE, 3: [(*corner, top) for top in (0, 1) for corner in _SQUARE]}


def brick_mesh(grid: TensorGrid) -> Mesh:
    axes = grid.domain.axes
    nodes, fill = _corner_nodes(grid, grid.cells, axes), grid.fill[1:-1, 1:-1, 1:-1][grid.cells]
    cells = {f"fill{n}": [nodes[fill == n]] for n in range(len(grid.domain.dielectrics))}
    faces = {
        f"{name}_{axis}": [_corner_nodes(grid, chosen, tuple(other for other in axes if other != axis))]
        for axis in axes
        for name, chosen in _boundaries(grid, axis)
        if chosen.any()
    }
    points = np.stack(np.meshgrid(*grid.lines, indexing="ij"), axis=-1).reshape(-1, 3)
    mesh, _ = mesh_of_nodes(points[:, axes] / grid.domain.unit, cells, faces)
    return Mesh(mesh, touching(cells, grid.sharp_nodes))


def _corner_nodes(grid: TensorGrid, which: BoolArray, axes: tuple[int, ...]) -> IntArray:
    """The grid's nodes at the corners of the chosen cells or faces, which extend along `axes`."""
    offsets = np.zeros((2 ** len(axes), 3), int)
    offsets[:, axes] = _CORNERS[len(axes)]
    corners = np.argwhere(which)[:, None] + offsets
    shape = [len(line) for line in grid.lines]
    return np.asarray(np.ravel_multi_index(tuple(corners.transpose(2, 0, 1)), shape))


def _boundaries(grid: TensorGrid, axis: int) -> Iterator[tuple[str, BoolArray]]:
    """The named sets of faces that are normal to `axis`."""
    domain = grid.domain
    inner = tuple(slice(None) if n == axis else slice(1, -1) for n in range(3))
    is_open = grid.open_faces[axis][inner]
    metal = np.logical_or(*sides(grid.air, axis))[inner] & ~is_open
    middles = [line if n == axis else (line[1:] + line[:-1]) / 2 for n, line in enumerate(grid.lines)]
    points = np.stack(np.meshgrid(*middles, indexing="ij"), axis=-1)
    if axis in domain.planes:
        yield f"wall{axis}", is_open & (points[..., axis] == 0)
    is_outer = np.not_equal(*sides(np.pad(grid.cells, 1), axis))[inner]
    on_open_side = np.isin(points[..., axis], [at for along, at in domain.open_planes if along == axis])
    absorbing = is_outer & on_open_side & ~grid.sheets[axis][inner]
    metal &= ~absorbing
    yield "open", absorbing
    for index in domain.kept_apertures:
        if domain.model.ports[index].axis == axis:
            end = domain.arm_end(index)
            port = metal & ((points >= end.low) & (points <= end.high)).all(axis=-1)
            metal &= ~port
            yield f"port{index}", port
    yield "metal", metal
