"""A mesh as the equations see it, whichever way it was made."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.solids.kernel import Shape, occ
from emverify.geometry.symmetry import ELECTRIC, Walls

GEOMETRY_ORDER = 5
# Netgen's elements per radius of curvature, and how fast their size may grow. Each try is finer than the last.
TRIES = ((1.0, 0.7), (1.1, 0.66), (1.3, 0.55), (2.0, 0.4), (3.0, 0.3))


@dataclass(frozen=True)
class Mesh:
    """Volumes are named `fill<k>`, for the model's `materials[k]`.

    Faces are named `metal`, `wall<axis>`, `port<index>`, `open` or `inside`, each followed by `_` and anything.
    """

    ng: Any  # NGSolve's mesh, in the layout's unit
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
        """The boundary that has no tangential E in this symmetry class."""
        names = ["metal", *(f"wall{axis}" for axis, wall in enumerate(walls) if wall == ELECTRIC)]
        return self.ng.Boundaries("|".join(f"{name}_.*" for name in names))


class SizeLimit(NamedTuple):
    """The largest element along a straight line."""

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
    """As coarse as the shape allows: a narrow face gets long, thin elements, but in the last try."""
    from netgen import meshing  # slow to load

    geometry, parameters = occ().OCCGeometry(shape, dim=dimensions), meshing.MeshingParameters()
    for start, stop, largest in limits:
        parameters.RestrictHLine(meshing.Pnt(*start), meshing.Pnt(*stop), largest)
    return geometry.GenerateMesh(
        parameters,
        maxh=size,
        curvaturesafety=curvature,
        grading=growth,
        closeedgefac=1.0 if (curvature, growth) == TRIES[-1] else None,
        segmentsperedge=0.5,
        parallel_meshing=False,
    )
