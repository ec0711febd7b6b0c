"""A solid from a CAD file. It holds its whole shape, so a job's hash follows the file's content."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np

from emverify.geometry.kernel import MILLIMETRE, Shape, occ
from emverify.geometry.solids import Box, Point, point_of


@dataclass(frozen=True)
class Imported:
    """`brep` is OpenCASCADE's own text for the shape, in millimetres. `bounds` are tight, and include `offset`."""

    kind: ClassVar[Literal["imported"]] = "imported"

    brep: str = field(repr=False)
    bounds: Box
    offset: Point = (0.0, 0.0, 0.0)

    @staticmethod
    def of(shape: Shape, bounds: Box) -> Imported:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "solid.brep")
            shape.WriteBrep(str(path), withTriangles=False)
            return Imported(path.read_text(), bounds)

    def numbers(self) -> tuple[float, ...]:
        return self.bounds.numbers()

    def describe(self) -> str:
        return f"a CAD body within {self.bounds.extent()}"

    def mirrored(self, axis: int) -> None:
        """Only its shape can tell whether it has a mirror image."""

    def shifted(self, offset: Point) -> Imported:
        return replace(self, bounds=self.bounds.shifted(offset), offset=point_of(np.add(self.offset, offset)))

    def as_plain(self) -> None:
        """It is never taken for boxes and rods."""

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
