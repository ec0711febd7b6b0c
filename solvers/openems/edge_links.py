"""Putting each straight edge's correction into the grid's permittivities and permeabilities."""

import math

import numpy as np

from emverify.geometry.arrays import FloatArray, IntArray
from emverify.solvers.errors import SolverError
from emverify.solvers.openems.edge_patch import Correction, edge_correction
from emverify.solvers.openems.edges import SharpEdge
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.layout import Lines, dual_lengths, nearest
from emverify.solvers.openems.mesh import plan_mesh

PATCH_REACH = 1.2  # the least, in cells at level 1
MOST_RESIDUAL = 0.03  # damping alone leaves a residual of about a thousandth


def correct_edges(simulation: Simulation, lines: Lines, eps: list[FloatArray], mu: list[FloatArray]) -> None:
    """Reweight the electric links at each edge, and the magnetic ones across them inversely.

    A wave then still runs along the edge at the speed of light. `lines` are those that symmetry keeps.
    """
    plan, whole = plan_mesh(simulation.layout), simulation.lines
    anchors = plan.anchors(simulation.counts)
    for edge in plan.edges:
        along = lines[edge.axis]
        covered = (along[:-1] < edge.span[1]) & (along[1:] > edge.span[0])
        if not covered.any():
            continue
        halves = np.pad(covered * np.diff(along) / 2, 1)
        share = (halves[1:] + halves[:-1]) / dual_lengths(along)
        axes = (edge.body_axis, edge.side_axis)
        nodes, correction = _patch(edge, whole, anchors, simulation.level)
        if not correction.residual <= MOST_RESIDUAL:
            raise SolverError(
                f"The mesh cannot be corrected at the metal edge at {edge.place}, so no error bar would hold. "
                "Put any face that nearly meets that edge in line with it."
            )
        # A slab has an edge at each of its corners, and each makes half of the correction.
        part = 0.5 if 0 < edge.thickness < math.inf else 1.0
        cut_off = [len(whole[n]) - len(lines[n]) for n in axes]
        for link, factor in correction.factors.items():
            index = {
                n: int(own[at : at + 1 + (number == link.axis)].min()) - cut
                for number, (n, own, at, cut) in enumerate(zip(axes, nodes, link[1:], cut_off, strict=True))
            }
            if min(index.values()) >= 0:
                axis, row = axes[link.axis], tuple(index.get(n, slice(None)) for n in range(3))
                eps[axis][row] *= factor ** (part * share)
                mu[3 - axis - edge.axis][row] /= factor ** (part * covered)


def uncorrectable_edge(simulation: Simulation) -> SharpEdge | None:
    plan = plan_mesh(simulation.layout)
    anchors = plan.anchors(simulation.counts)
    patches = ((edge, _patch(edge, simulation.lines, anchors, simulation.level)[1]) for edge in plan.edges)
    return next((edge for edge, correction in patches if not correction.residual <= MOST_RESIDUAL), None)


def _patch(edge: SharpEdge, whole: Lines, anchors: Lines, level: int) -> tuple[list[IntArray], Correction]:
    """The indices of the patch's lines in its own order along its two axes, and its correction."""
    unit, reach = edge.cell / level, PATCH_REACH * edge.cell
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
    return nodes, edge_correction(tuple(x.tolist()), tuple(y.tolist()), thickness)
