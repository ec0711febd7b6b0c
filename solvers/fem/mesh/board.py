"""A board as seen from above: when it is worth meshing in that view, and how many elements that takes."""

from functools import lru_cache

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.solids import kernel
from emverify.solvers.fem.domain.domain import Layout
from emverify.solvers.fem.mesh.footprint import Plan, plan_of
from emverify.solvers.fem.mesh.mesh import TRIES
from emverify.solvers.fem.mesh.moves import stretch
from emverify.solvers.fem.mesh.tensor_grid import Grid, coarsest_grid, graded_grid

NARROWEST = 1 / 40  # of the ground spacing: a narrower gap or step would make slivers of the triangles
MOST_COUNTED = 20_000  # triangles; a larger plan is far beyond any budget
TYPICAL_LAYERS = 3


def is_board(layout: Layout, template: Layout | None = None) -> bool:
    """True for flat strips with bends or junctions, where a grid's lines would run on far beyond their edges.

    A near copy follows its template.
    """
    if layout.elements != "bricks" or layout.stacking_axis != 1:
        return layout.elements == "prisms"
    if template and stretch(template, layout):
        return is_board(template)
    grid = coarsest_grid(layout)
    if layout.model.ports[0].kind != "line" or not grid.sharp_nodes.any():
        return False
    if min(np.diff(grid.needed_lines(axis)).min() for axis in (0, 2)) < NARROWEST * layout.narrowest_port:
        return False
    rectangles = graded_grid(layout, TYPICAL_LAYERS).cells.any(axis=1).sum()
    return bool(plan_elements(layout, TYPICAL_LAYERS) < rectangles)


def plan_elements(layout: Layout, layers: int) -> float:
    """About how many triangles and quadrilaterals the plan of a board of boxes has."""
    grid, size = coarsest_grid(layout), layout.triangle_size
    area = np.diff(grid.lines[0]) @ grid.cells.any(axis=1) @ np.diff(grid.lines[2])
    edges = np.unique(sharp_segments(grid)[..., ::2], axis=0)
    lengths = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
    lengths = lengths[lengths > 0]
    along_edges = np.ceil(lengths / size).sum()
    about_short_edges = np.log2(size / np.minimum(lengths, size)).sum()
    return float(
        3 * area / size**2 + 4 * (about_short_edges + layers * along_edges) + layers * about_short_edges
    )


def stacked_elements(layout: Layout, layers: int) -> float:
    """How many elements a board's mesh has at most."""
    plan, triangles, in_a_layer = _counted(layout)
    return (triangles + layers * in_a_layer) * (len(plan.heights(layers)) - 1)


@lru_cache(maxsize=4)
def _counted(layout: Layout) -> tuple[Plan, float, float]:
    """The plan, its triangles, and the quadrilaterals that each layer adds."""
    plan, size = plan_of(layout), layout.triangle_size / layout.unit
    along_edges = sum(edge.mass / size + 1 for edge in plan.sharp_edges)
    least = 2 * (kernel.area(plan.shape) / (layout.largest_triangle() / layout.unit) ** 2 + along_edges)
    if least > MOST_COUNTED:
        return plan, least, 2 * along_edges
    triangles, with_layer = (plan.mesh(layers, *TRIES[0]).ne for layers in (0, 1))
    return plan, triangles, with_layer - triangles


def sharp_segments(grid: Grid) -> FloatArray:
    """The ends of the grid's sharp edges, as [edge, low or high end, axis]."""
    nodes = np.concatenate(
        [
            np.argwhere(edges)[:, None] + np.outer([0, 1], np.eye(3, dtype=int)[axis])
            for axis, edges in enumerate(grid.sharp_edges)
        ]
    )
    return np.stack([line[nodes[..., axis]] for axis, line in enumerate(grid.lines)], axis=-1)
