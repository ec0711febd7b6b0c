"""A mesh as the equations see it, whichever way it was made."""

from dataclasses import dataclass
from typing import Any

from emverify.geometry.arrays import BoolArray
from emverify.geometry.symmetry import ELECTRIC, Walls

GEOMETRY_ORDER = 5


@dataclass(frozen=True)
class Mesh:
    """Volumes are named `fill<k>`, for the model's `materials[k]`.

    Faces are named `metal`, `wall<axis>`, `port<index>`, `open` or `inside`, each followed by `_` and anything.
    """

    ng: Any  # NGSolve's mesh, in the layout's unit
    at_edge: BoolArray  # which elements touch a sharp edge
    is_curved: bool = False

    def port(self, index: int) -> Any:
        return self.ng.Boundaries(f"port{index}_.*")

    def shorted(self, walls: Walls) -> Any:
        """The boundary that has no tangential E in this symmetry class."""
        names = ["metal", *(f"wall{axis}" for axis, wall in enumerate(walls) if wall == ELECTRIC)]
        return self.ng.Boundaries("|".join(f"{name}_.*" for name in names))
