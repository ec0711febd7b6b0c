"""The Leontovich surface impedance of real metal, and its correction beside a sharp edge.

A surface impedance takes the metal to be flat for many skin depths. At a right angle it then loses too little, by a
tenth of the whole for a copper foil at 1 GHz, so elements near an edge get a larger one. The corner's loss then agrees
with that of its eddy currents to 2 %, if its elements are under 40 skin depths wide (`benchmarks/metal_corner.py`).
"""

from functools import cached_property
from typing import Any

import ngsolve as ng
import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.mesh.mesh import Mesh, grid_function, vertices_of


def admittance_ratio(depths: FloatArray, at_edge: BoolArray, order: int) -> FloatArray:
    """An element's surface admittance over a flat surface's. `depths` is the skin depth over its width."""
    singular = np.maximum(np.cbrt(depths) - np.cbrt(1 / (Solving.BALANCED_WIDTH * order**2)), 0)
    return np.asarray(
        1
        / (
            1
            + np.minimum(
                Solving.EDGE_IMPEDANCE_RISE * (depths + singular * at_edge), Solving.MOST_IMPEDANCE_RISE
            )
        )
    )


class MetalSurface:
    """Arrays run over all boundary elements. `skin_depth` is in the mesh's units."""

    def __init__(self, mesh: Mesh, skin_depth: float, order: int) -> None:
        self.mesh, self.metal = mesh, mesh.ng.Boundaries("metal_.*")
        self._skin_depth, self._order = skin_depth, order
        self._corners = [vertices_of(element) for element in mesh.ng.Elements(ng.BND)]

    @cached_property
    def at_edge(self) -> BoolArray:
        is_sharp = np.ones(self.mesh.ng.nv, bool)
        for element, touches in zip(self.mesh.ng.Elements(), self.mesh.at_edge, strict=True):
            if not touches:
                is_sharp[vertices_of(element)] = False
        return np.array([is_sharp[each].any() for each in self._corners])

    @cached_property
    def widths(self) -> FloatArray:
        sizes = np.array(ng.Integrate(1, self.mesh.ng, ng.BND, element_wise=True))
        if self.mesh.ng.dim == 2:
            return sizes
        points = np.array(self.mesh.ng.ngmesh.Coordinates())
        sides = [np.linalg.norm(points[each] - points[np.roll(each, 1)], axis=1) for each in self._corners]
        return np.asarray(sizes * [(2 if len(each) == 3 else 1) / each.max() for each in sides])

    @cached_property
    def admittance_ratios(self) -> FloatArray:
        return admittance_ratio(self._skin_depth / self.widths, self.at_edge, self._order)

    def function(self, values: FloatArray) -> Any:
        """A function with one of these values on each boundary element."""
        return grid_function(ng.SurfaceL2(self.mesh.ng, order=0), values)


def on_rim(mesh: Any, region: Any, values: FloatArray | None = None) -> Any:
    """A function on the edges of the region's elements: one, or that element's value. It is zero on other edges."""
    space = ng.FacetSurface(mesh, order=0)
    unknowns = np.zeros(space.ndof)
    for element in region.Elements():
        unknowns[list(space.GetDofNrs(element))] = 1 if values is None else values[element.nr]
    return grid_function(space, unknowns)
