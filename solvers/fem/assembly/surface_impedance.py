"""The real metal's surface: how its impedance is raised beside a sharp edge.

A surface impedance takes the metal to be flat for many skin depths. At a right angle it then loses too little, by
a tenth of the whole for a copper foil at 1 GHz. So elements near an edge get a larger one. The constants make a
corner lose what it does with the eddy currents solved inside it, to 2 % if its elements are under 40 skin depths
wide: see `benchmarks/metal_corner.py`.
"""

from functools import cached_property
from typing import Any

import ngsolve as ng
import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.solvers.fem.mesh.mesh import Mesh

RISE, MOST_RISE = 0.5, 1.2
# Elements this wide, in skin depths over the order squared, overrate an edge's current by what the metal adds.
BALANCED_WIDTH = 10


def admittance_share(depths: FloatArray, at_edge: BoolArray, order: int) -> FloatArray:
    """Of a flat surface's. `depths` is the skin depth over each element's width."""
    singular = np.maximum(np.cbrt(depths) - np.cbrt(1 / (BALANCED_WIDTH * order**2)), 0)
    return np.asarray(1 / (1 + np.minimum(RISE * (depths + singular * at_edge), MOST_RISE)))


class Surfaces:
    """Arrays run over all boundary elements. `skin_depth` is in the mesh's units."""

    def __init__(self, mesh: Mesh, skin_depth: float, order: int) -> None:
        self.mesh, self.metal = mesh, mesh.ng.Boundaries("metal_.*")
        self._skin_depth, self._order = skin_depth, order
        self._corners = [[vertex.nr for vertex in element.vertices] for element in mesh.ng.Elements(ng.BND)]

    @cached_property
    def at_edge(self) -> BoolArray:
        is_sharp = np.ones(self.mesh.ng.nv, bool)
        for element, touches in zip(self.mesh.ng.Elements(), self.mesh.at_edge, strict=True):
            if not touches:
                is_sharp[[vertex.nr for vertex in element.vertices]] = False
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
    def shares(self) -> FloatArray:
        return admittance_share(self._skin_depth / self.widths, self.at_edge, self._order)

    def function(self, values: FloatArray) -> Any:
        """Constant on each boundary element."""
        function = ng.GridFunction(ng.SurfaceL2(self.mesh.ng, order=0))
        function.vec.FV().NumPy()[:] = values
        return function


def on_rim(mesh: Any, region: Any, values: FloatArray | None = None) -> Any:
    """On each edge of the region's elements, one or that element's value. Zero on all other edges."""
    space = ng.FacetSurface(mesh, order=0)
    function = ng.GridFunction(space)
    for element in region.Elements():
        function.vec.FV().NumPy()[list(space.GetDofNrs(element))] = (
            1 if values is None else values[element.nr]
        )
    return function
