"""Applying each straight edge's singularity correction to the grid's permittivities and permeabilities."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from emverify.geometry.arrays import FloatArray, IntArray
from emverify.solvers.errors import SolverError
from emverify.solvers.openems.corrections.edge_loss import edge_skin
from emverify.solvers.openems.corrections.edge_singularity import (
    Correction,
    Link,
    dielectric_correction,
    edge_correction,
)
from emverify.solvers.openems.error.calibration import Solving
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.mesh.edges import SharpEdge
from emverify.solvers.openems.mesh.grading import plan_mesh
from emverify.solvers.openems.yee import Lines, kept_lines, nearest, onto_nodes


class _Patch(NamedTuple):
    """The 2D piece of the grid around an edge.

    `nodes` index the mesh lines along its two axes. `shape` is their coordinates and the metal's thickness, in
    multiples of `unit`, as `edge_correction` takes them.
    """

    edge: SharpEdge
    nodes: list[IntArray]
    unit: float
    shape: tuple[tuple[float, ...], tuple[float, ...], float]

    @property
    def corrections(self) -> tuple[Correction, Correction]:
        """The electric and the magnetic correction. They differ only where dielectrics meet at thick metal."""
        magnetic = edge_correction(*self.shape)
        is_layered = self.edge.media and self.edge.thickness
        return edge_correction(*self.shape, self.edge.media) if is_layered else magnetic, magnetic

    @property
    def is_corrected(self) -> bool:
        return all(each.residual <= Solving.MOST_PATCH_RESIDUAL for each in self.corrections)

    def rows(
        self, values: dict[Link, float], whole: Lines, lines: Lines
    ) -> Iterator[tuple[int, tuple[int | slice, ...], float]]:
        """For each link that symmetry keeps: its axis, the index of its row along the edge, and its value."""
        axes = (self.edge.body_axis, self.edge.side_axis)
        cut_off = [len(whole[n]) - len(lines[n]) for n in axes]
        for link, value in values.items():
            index = {
                n: int(own[at : at + 1 + (number == link.axis)].min()) - cut
                for number, (n, own, at, cut) in enumerate(
                    zip(axes, self.nodes, link[1:], cut_off, strict=True)
                )
            }
            if min(index.values()) >= 0:
                yield axes[link.axis], tuple(index.get(n, slice(None)) for n in range(3)), value


def correct_edges(simulation: Simulation, lines: Lines, eps: list[FloatArray], mu: list[FloatArray]) -> None:
    """Scale the permittivity at each sharp edge, and at a metal edge scale the permeability inversely.

    A wave then still runs along the metal at the speed of light. `lines` are those that symmetry keeps.
    """
    for patch, of_cells in _patches(simulation, lines):
        edge, (electric, magnetic) = patch.edge, patch.corrections
        if not patch.is_corrected:
            raise SolverError(
                f"The mesh cannot be corrected at the metal edge at {edge.place}, so no error bar would hold. "
                "Put any face that nearly meets that edge in line with it."
            )
        of_nodes = onto_nodes(of_cells, lines[edge.axis], 0)
        for axis, row, factor in patch.rows(electric.factors, simulation.lines, lines):
            eps[axis][row] *= factor**of_nodes
        for axis, row, factor in patch.rows(magnetic.factors, simulation.lines, lines):
            mu[3 - axis - edge.axis][row] /= factor**of_cells
    for patch, of_cells in _patches(simulation, lines, plan_mesh(simulation.layout).dielectric_edges):
        correction = dielectric_correction(*patch.shape[:2], patch.edge.media)
        for axis, row, factor in patch.rows(correction.factors, simulation.lines, lines):
            eps[axis][row] *= factor ** onto_nodes(of_cells, lines[patch.edge.axis], 0)


def edge_layers(
    simulation: Simulation, lines: Lines, shapes: list[tuple[int, ...]]
) -> tuple[list[FloatArray], list[FloatArray]]:
    """Permeabilities per metre of depth: what edges add to the flat walls' layer, and the corners' layer alone."""
    extra, corners = ([np.zeros(shape) for shape in shapes] for _ in range(2))
    for patch, of_cells in _patches(simulation, lines):
        skin, reach = edge_skin(*patch.shape), (simulation.corners / patch.unit) ** (1 / 3)
        for layer, values, scale in ((extra, skin.extra, 1), (corners, skin.corners, reach)):
            for axis, row, value in patch.rows(values, simulation.lines, lines):
                layer[3 - axis - patch.edge.axis][row] += scale * value / patch.unit * of_cells
    return extra, corners


def uncorrectable_edge(simulation: Simulation) -> SharpEdge | None:
    patches = (patch for patch, _ in _patches(simulation, kept_lines(simulation.lines, simulation.planes)))
    return next((each.edge for each in patches if not each.is_corrected), None)


def _patches(
    simulation: Simulation, lines: Lines, edges: Sequence[SharpEdge] | None = None
) -> Iterator[tuple[_Patch, FloatArray]]:
    """Each edge's patch, and the fraction of its correction for each cell along it. By default, metal edges."""
    plan = plan_mesh(simulation.layout)
    anchors = plan.anchors(simulation.counts)
    for edge in plan.edges if edges is None else edges:
        line = lines[edge.axis]
        covered = (line[:-1] < edge.span[1]) & (line[1:] > edge.span[0])
        if covered.any():
            # A slab has an edge at each of its corners, and each makes half of the correction.
            part = 0.5 if 0 < edge.thickness < math.inf else 1.0
            yield _patch(edge, simulation.lines, anchors, simulation.level), np.where(covered, part, 0.0)


def _patch(edge: SharpEdge, whole: Lines, anchors: Lines, level: int) -> _Patch:
    unit, reach = edge.cell / level, Solving.PATCH_REACH * edge.cell
    depth = edge.thickness if math.isfinite(edge.thickness) else 0.0
    nodes, coordinates = [], []
    for axis, at, sign, low in (
        (edge.body_axis, edge.body_at, edge.body_sign, -reach),
        (edge.side_axis, edge.side_at, -edge.side_sign, -reach - depth),
    ):
        ends = np.sort(sign * (anchors[axis] - at))
        first = ends[ends <= low].max(initial=ends[0])
        last = ends[ends >= reach].min(initial=ends[-1])
        line = sign * (whole[axis] - at)
        start, stop = nearest(line, first), nearest(line, last)
        nodes.append(np.arange(start, stop + sign, sign))
        coordinates.append(line[nodes[-1]] / unit)
    x, y = (np.round(each, 9) for each in coordinates)
    thickness = -float(y[nearest(y, -depth / unit)]) if math.isfinite(edge.thickness) else math.inf
    return _Patch(edge, nodes, unit, (tuple(x.tolist()), tuple(y.tolist()), thickness))
