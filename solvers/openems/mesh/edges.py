"""Finding the straight edges, of metal or between dielectrics, at which the field is singular."""

import math
from dataclasses import dataclass, replace

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.errors import mm
from emverify.geometry.model import Box
from emverify.solvers.openems.error.calibration import Solving
from emverify.solvers.openems.mesh.layout import Layout
from emverify.solvers.openems.yee import across, metal_edges, nearest


@dataclass(frozen=True)
class SharpEdge:
    """An edge along `axis`, from `span[0]` to `span[1]`.

    From it, metal runs along `body_axis` in the direction `body_sign`. It is `thickness` thick along the third axis,
    in the direction `side_sign`: zero for a sheet, finite for a slab, and infinite for a plain corner. `clearance` is
    the distance to the nearest other feature. `cell` is the level-1 cell size at the edge, once a mesh is planned. If
    dielectrics differ there, `media` are the permittivities around it: beside the metal's face, ahead of that, ahead
    of the metal's end, and the first two again on a slab's far side.
    """

    axis: int
    span: tuple[float, float]
    body_axis: int
    body_at: float
    body_sign: int
    side_at: float
    side_sign: int
    thickness: float
    clearance: float
    media: tuple[float, ...] = ()
    cell: float = math.nan

    @property
    def lies_between_layers(self) -> bool:
        """True if its dielectrics meet only in planes that continue the metal's own long faces."""
        beside, ahead, end, far_ahead, far_beside = self.media or (1,) * 5
        if math.isinf(self.thickness):
            return ahead in (beside, end)
        return beside == ahead and far_ahead == far_beside

    @property
    def side_axis(self) -> int:
        return 3 - self.axis - self.body_axis

    @property
    def line(self) -> Box:
        flat = Box((0, 0, 0), (0, 0, 0)).spanning(self.axis, *self.span)
        return flat.spanning(self.body_axis, *[self.body_at] * 2).spanning(
            self.side_axis, *[self.side_at] * 2
        )

    @property
    def place(self) -> str:
        return f"{'xyz'[self.body_axis]} = {mm(self.body_at)}, {'xyz'[self.side_axis]} = {mm(self.side_at)}"


@dataclass(frozen=True)
class _GridLayer:
    """One layer of cells of the coarsest grid, seen along an axis. Indices 0 and 1 are the two transverse axes."""

    lines: tuple[FloatArray, FloatArray]
    cells: FloatArray  # permittivities, with zero for metal, and a border
    links: tuple[BoolArray, BoolArray]  # metal faces, seen as links along each transverse axis, with a border
    nodes: BoolArray

    def state(self, node: tuple[int, int], along: int, sign: int) -> tuple[bool, float, float]:
        """Whether the link that leaves a node is metal, and the cells on its low and high side."""
        link = [node[0], node[1]]
        link[along] += sign > 0
        high = list(link)
        high[1 - along] += 1
        return bool(self.links[along][*link]), float(self.cells[*link]), float(self.cells[*high])

    def walk(self, node: tuple[int, int], along: int, sign: int) -> tuple[float, bool]:
        """The distance to the next change in one direction, and whether open space lies beyond it."""
        first, here = self.state(node, along, sign), node
        while 0 <= here[along] + sign < len(self.lines[along]):
            here = (here[0] + sign, here[1]) if along == 0 else (here[0], here[1] + sign)
            state = self.state(here, along, sign)
            if state != first or (not first[0] and self.nodes[here]):
                return abs(self.lines[along][here[along]] - self.lines[along][node[along]]), not state[0]
        return math.inf, False


def sharp_edges(layout: Layout) -> tuple[SharpEdge, ...]:
    planes = layout.planes
    cells, faces = layout.coarsest_permittivity, layout.coarsest_metal[1]
    nodes = metal_edges(faces)
    found: list[SharpEdge] = []
    for axis in range(3):
        u, v = across(axis)
        order = (axis, u, v)
        along_u = np.pad(faces[v].transpose(order), ((0, 0), (1, 1), (0, 0)), constant_values=True)
        along_v = np.pad(faces[u].transpose(order), ((0, 0), (0, 0), (1, 1)), constant_values=True)
        count_u = along_u[:, 1:].astype(int) + along_u[:, :-1]
        count_v = along_v[:, :, 1:].astype(int) + along_v[:, :, :-1]
        sharp = (count_u <= 1) & (count_v <= 1) & (count_u + count_v > 0)
        for number, i, j in np.argwhere(sharp).tolist():
            layer = _GridLayer(
                (planes[u], planes[v]),
                cells.transpose(order)[number + 1],
                (along_u[number], along_v[number]),
                nodes[axis].transpose(order)[number],
            )
            span = (float(planes[axis][number]), float(planes[axis][number + 1]))
            found.append(_edge_at(layer, (i, j), axis, span))
    return _joined(found)


def _edge_at(layer: _GridLayer, node: tuple[int, int], axis: int, span: tuple[float, float]) -> SharpEdge:
    walks = {(along, sign): layer.walk(node, along, sign) for along in (0, 1) for sign in (-1, 1)}
    metal = sorted((way for way in walks if layer.state(node, *way)[0]), key=lambda way: -walks[way][0])
    (body, body_sign), side_sign, thickness = metal[0], 1, 0.0
    if len(metal) == 2:
        side_sign = metal[1][1]
        length, ends_in_the_open = walks[metal[1]]
        is_slab = ends_in_the_open and length <= Solving.SLAB_ASPECT * walks[metal[0]][0]
        thickness = float(length) if is_slab else math.inf
        if is_slab:
            del walks[metal[1]]
    far = list(node)
    if math.isfinite(thickness):
        side_line = layer.lines[1 - body]
        far[1 - body] = nearest(side_line, side_line[node[1 - body]] + side_sign * thickness)
    near, beyond = (
        [layer.state((at[0], at[1]), body, way)[1:][::side_sign] for way in (body_sign, -body_sign)]
        for at in (node, far)
    )
    media = (near[0][0], near[1][0], near[1][1], beyond[1][1], beyond[0][1] or beyond[1][1])
    return SharpEdge(
        axis=axis,
        span=span,
        body_axis=across(axis)[body],
        body_at=float(layer.lines[body][node[body]]),
        body_sign=body_sign,
        side_at=float(layer.lines[1 - body][node[1 - body]]),
        side_sign=side_sign,
        thickness=thickness,
        clearance=float(min(distance for distance, _ in walks.values())),
        media=media if len(set(media)) > 1 else (),
    )


def _joined(pieces: list[SharpEdge]) -> tuple[SharpEdge, ...]:
    """Join the collinear pieces of each edge."""
    runs: dict[SharpEdge, list[tuple[float, float]]] = {}
    for piece in pieces:
        spans = runs.setdefault(replace(piece, span=(0, 0)), [])
        if spans and spans[-1][1] == piece.span[0]:
            spans[-1] = (spans[-1][0], piece.span[1])
        else:
            spans.append(piece.span)
    return tuple(replace(edge, span=span) for edge, spans in runs.items() for span in spans)


def dielectric_edges(layout: Layout) -> tuple[SharpEdge, ...]:
    """The edges at which dielectrics meet away from metal. Their `media` are the four quadrants' permittivities."""
    if not layout.is_inhomogeneous:
        return ()
    planes, found = layout.planes, []
    for axis, on_metal in enumerate(metal_edges(layout.coarsest_metal[1])):
        u, v = across(axis)
        eps = layout.coarsest_permittivity.transpose(axis, u, v)[1:-1]
        around = a, b, c, d = eps[:, 1:, 1:], eps[:, :-1, 1:], eps[:, :-1, :-1], eps[:, 1:, :-1]
        is_singular = ~np.isclose(a * c, b * d, rtol=1e-6) & ~on_metal.transpose(axis, u, v)
        for number, i, j in np.argwhere(is_singular).tolist():
            gaps = [_clearance(planes[u], eps[number, :, j + n], i) for n in (0, 1)]
            gaps += [_clearance(planes[v], eps[number, i + n], j) for n in (0, 1)]
            span = float(planes[axis][number]), float(planes[axis][number + 1])
            quarters = tuple(float(each[number, i, j]) for each in around)
            place = u, float(planes[u][i]), 1, float(planes[v][j]), -1
            found.append(SharpEdge(axis, span, *place, math.inf, min(gaps), quarters))
    return tuple(found)


def _clearance(planes: FloatArray, cells: FloatArray, node: int) -> float:
    changes = np.flatnonzero(np.diff(cells))
    return float(np.abs(planes[changes[changes != node]] - planes[node]).min())
