"""A board as seen from above: when it is worth meshing in that view, and how many elements that takes."""

from functools import lru_cache

import numpy as np

from emverify.geometry import kernel
from emverify.geometry.arrays import FloatArray
from emverify.solvers.fem.grid import Grid, coarsest_grid, graded_grid
from emverify.solvers.fem.layout import Layout
from emverify.solvers.fem.moves import stretch
from emverify.solvers.fem.plan import plan_of
from emverify.solvers.fem.solids import radius_of

NARROWEST = 1 / 40  # of the ground spacing: a narrower gap or step would make slivers of the triangles
TYPICAL_LAYERS = 3

_shared_plan = lru_cache(maxsize=4)(plan_of)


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


def triangle_size(layout: Layout) -> float:
    return min(0.7 * layout.largest_element, 1.2 * layout.narrowest_port)


def plan_elements(layout: Layout, layers: int) -> float:
    """About how many triangles and quadrilaterals the plan has."""
    size = triangle_size(layout)
    if layout.has_boxes_only:
        grid = coarsest_grid(layout)
        area = np.diff(grid.lines[0]) @ grid.cells.any(axis=1) @ np.diff(grid.lines[2])
        edges = np.unique(sharp_segments(grid)[..., ::2], axis=0)
        lengths = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
        lengths, sizes = lengths[lengths > 0], np.array(size)
    else:
        plan = _shared_plan(layout)
        area = np.array(kernel.area(plan.shape) * layout.unit**2)
        lengths = np.array([edge.mass for edge in plan.sharp_edges]) * layout.unit
        sizes = np.minimum([radius_of(edge) * layout.unit for edge in plan.sharp_edges], size)
    along_edges = np.ceil(lengths / sizes).sum()
    about_short_edges = np.log2(size / np.minimum(lengths, sizes)).sum()
    return float(
        3 * area / size**2 + 4 * (about_short_edges + layers * along_edges) + layers * about_short_edges
    )


def board_levels(layout: Layout, layers: int) -> int:
    """How many layers of elements are stacked."""
    return (
        len(
            graded_grid(layout, layers).lines[1]
            if layout.has_boxes_only
            else _shared_plan(layout).heights(layers)
        )
        - 1
    )


def sharp_segments(grid: Grid) -> FloatArray:
    """The ends of the grid's sharp edges, as [edge, low or high end, axis]."""
    nodes = np.concatenate(
        [
            np.argwhere(edges)[:, None] + np.outer([0, 1], np.eye(3, dtype=int)[axis])
            for axis, edges in enumerate(grid.sharp_edges)
        ]
    )
    return np.stack([line[nodes[..., axis]] for axis, line in enumerate(grid.lines)], axis=-1)
