"""A mesh as the equations see it, and the two ways to make one: from a shape by Netgen, or from lists of nodes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray, IntArray
from emverify.geometry.solids.kernel import Shape, occ
from emverify.geometry.symmetry import ELECTRIC, Walls
from emverify.solvers.fem.error.calibration import Solving

NamedElements = dict[
    str, list[IntArray]
]  # for each region, groups of elements of one shape, as [element, corner]


@dataclass(frozen=True)
class Mesh:
    """Volumes are named `fill<k>`, for the model's `materials[k]`.

    Faces are named `metal`, `wall<axis>`, `port<index>`, `open` or `inside`, each followed by `_` and anything.
    """

    ng: Any  # NGSolve's mesh, in the domain's unit
    at_edge: BoolArray  # which elements touch a sharp edge
    is_curved: bool = False
    is_clear: BoolArray | None = None  # which lie far from every sharp edge; known only among tetrahedra

    @property
    def is_closed(self) -> bool:
        """False if it has a crack, which would act as a magnetic wall."""
        named = {element.faces[0].nr for element in self.ng.Boundaries(".*").Elements()}
        return all(len(face.elements) == 2 or face.nr in named for face in self.ng.faces if face.elements)

    def port(self, index: int) -> Any:
        return self.ng.Boundaries(f"port{index}_.*")

    def shorted(self, walls: Walls) -> Any:
        """The electric walls of this symmetry class: the metal, and the symmetry planes with no tangential E."""
        names = ["metal", *(f"wall{axis}" for axis, wall in enumerate(walls) if wall == ELECTRIC)]
        return self.ng.Boundaries("|".join(f"{name}_.*" for name in names))


class SizeLimit(NamedTuple):
    """A limit on the size of the elements along a straight line."""

    start: FloatArray
    stop: FloatArray
    size: float


def netgen_mesh(
    shape: Shape,
    dimensions: int,
    size: float,
    curvature: float,
    growth: float,
    limits: Iterable[SizeLimit] = (),
) -> Any:
    """As coarse as the shape allows. Except in the last try, a narrow face gets long, thin elements."""
    from netgen import meshing  # slow to load

    geometry, parameters = occ().OCCGeometry(shape, dim=dimensions), meshing.MeshingParameters()
    for start, stop, largest in limits:
        parameters.RestrictHLine(meshing.Pnt(*start), meshing.Pnt(*stop), largest)
    return geometry.GenerateMesh(
        parameters,
        maxh=size,
        curvaturesafety=curvature,
        grading=growth,
        closeedgefac=1.0 if (curvature, growth) == Solving.MESH_TRIES[-1] else None,
        segmentsperedge=0.5,
        parallel_meshing=False,
    )


def mesh_of_nodes(points: FloatArray, cells: NamedElements, faces: NamedElements) -> tuple[Any, IntArray]:
    """NGSolve's mesh of these elements, whose corners are rows of `points`, and the row of each of its vertices."""
    import ngsolve  # planning imports this module, and must not load NGSolve
    from netgen import meshing

    used = np.unique(np.concatenate([each.ravel() for groups in cells.values() for each in groups]))
    made = meshing.Mesh(dim=points.shape[1])
    made.AddPoints(np.ascontiguousarray(points[used]))
    for dimension, named in ((made.dim, cells), (made.dim - 1, faces)):
        for name, groups in named.items():
            region = made.AddRegion(name, dim=dimension)
            for nodes in filter(len, groups):
                numbers = np.ascontiguousarray(np.searchsorted(used, nodes), np.int32)
                made.AddElements(dim=dimension, index=region, data=numbers, base=0)
    return ngsolve.Mesh(made), used


def touching(cells: NamedElements, is_marked: BoolArray) -> BoolArray:
    """Which of the cells have a marked corner."""
    groups = (nodes for region in cells.values() for nodes in region)
    return np.concatenate([is_marked.ravel()[nodes].any(axis=1) for nodes in groups])


def vertices_of(piece: Any) -> list[int]:
    """The numbers of the vertices of one of NGSolve's elements, faces or edges."""
    return [vertex.nr for vertex in piece.vertices]


def grid_function(space: Any, unknowns: FloatArray, where: BoolArray | slice = slice(None)) -> Any:
    """The function in a finite-element space that has these unknowns, and zeros for any others."""
    import ngsolve

    function = ngsolve.GridFunction(space)
    function.vec.FV().NumPy()[where] = unknowns
    return function
