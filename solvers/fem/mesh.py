"""A mesh as the equations see it, whichever way it was made."""

from dataclasses import dataclass
from typing import Any

from emverify.geometry.arrays import BoolArray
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


def netgen_mesh(shape: Shape, dimensions: int, size: float, curvature: float, growth: float) -> Any:
    """As coarse as the shape allows: a narrow face gets long, thin elements, but in the last try."""
    geometry = occ().OCCGeometry(shape, dim=dimensions)
    return geometry.GenerateMesh(
        maxh=size,
        curvaturesafety=curvature,
        grading=growth,
        closeedgefac=1.0 if (curvature, growth) == TRIES[-1] else None,
        segmentsperedge=0.5,
        parallel_meshing=False,
    )
