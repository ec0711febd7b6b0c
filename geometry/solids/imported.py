"""A solid from a CAD file. It holds its whole shape, so a job's hash follows the file's content."""

from __future__ import annotations

import hashlib
import tempfile
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.solids.kernel import MILLIMETRE, Shape, as_array, occ
from emverify.geometry.solids.measuring import boxes_in, tight_bounds
from emverify.geometry.solids.primitives import Box, Move, Point, point_of


@dataclass(frozen=True, repr=False)
class Imported:
    """`brep` is OpenCASCADE's own text for the shape, in millimetres. `bounds` are tight, and include `offset`."""

    kind: ClassVar[Literal["imported"]] = "imported"

    brep: str
    bounds: Box
    offset: Point = (0.0, 0.0, 0.0)
    is_metal: bool = False  # its file says so, whatever material the file's other bodies are given

    @staticmethod
    def of(shape: Shape, bounds: Box | None = None) -> Imported:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "solid.brep")
            shape.WriteBrep(str(path), withTriangles=False)
            return Imported(path.read_text(), bounds or tight_bounds(shape))

    def __repr__(self) -> str:
        return f"Imported({hashlib.sha256(self.brep.encode()).hexdigest()}, {self.bounds}, {self.offset})"

    @cached_property
    def corners(self) -> FloatArray:
        """As [corner, axis]."""
        return np.array([as_array(each.p) for each in set(self.shape(MILLIMETRE).vertices)]) * MILLIMETRE

    def numbers(self) -> tuple[float, ...]:
        return self.bounds.numbers()

    def describe(self) -> str:
        return f"a CAD body within {self.bounds.extent()}"

    def mirrored(self, axis: int) -> None:
        """Only its shape can tell whether it has a mirror image."""

    def shifted(self, offset: Point) -> Imported:
        return replace(self, bounds=self.bounds.shifted(offset), offset=point_of(np.add(self.offset, offset)))

    def moved(self, move: Move) -> Imported:
        """It can be cut back to where its bounds move, but not stretched."""
        kept = self.bounds.moved(move)
        if kept.encloses(self.bounds) or not kept.enters(self.bounds):
            return self
        low = np.where(np.greater(kept.low, self.bounds.low), kept.low, np.subtract(kept.low, MILLIMETRE))
        high = np.where(np.less(kept.high, self.bounds.high), kept.high, np.add(kept.high, MILLIMETRE))
        return Imported.of(self.shape(MILLIMETRE) * Box(point_of(low), point_of(high)).shape(MILLIMETRE))

    def as_plain(self) -> tuple[Box, ...] | None:
        return boxes_in(self.shape(MILLIMETRE))

    def shape(self, unit: float) -> Shape:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "solid.brep")
            path.write_text(self.brep)
            shape = occ().OCCGeometry(str(path)).shape
        moved = shape.Move(occ().Vec(*np.divide(self.offset, MILLIMETRE)))
        return moved.Scale(occ().Pnt(0, 0, 0), MILLIMETRE / unit)

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "brep": self.brep, "bounds": self.bounds.to_dict(), "offset": self.offset}

    @staticmethod
    def from_dict(data: dict[str, Any]) -> Imported:
        return Imported(data["brep"], Box.from_dict(data["bounds"]), point_of(data["offset"]))
