"""A part in the form that a rectilinear mesh takes: boxes of dielectric in solid metal, then metal boxes and rods."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from emverify.geometry.model import Box, Material, Model, Rod


class Dielectric(NamedTuple):
    """The constants that stand for a material over the whole band. Only `at` reads the material itself."""

    eps_r: float
    loss_tangent: float = 0.0

    @classmethod
    def at(cls, material: Material, frequency: float) -> Dielectric:
        permittivity = complex(material.permittivity(frequency))
        return cls(permittivity.real, abs(permittivity.imag) / permittivity.real)


Fill = tuple[Box, Dielectric]


@dataclass(frozen=True)
class RectilinearPart:
    """Where two of `fills` overlap, the later one counts. The metal `boxes` and `rods` override every fill."""

    fills: tuple[Fill, ...]
    boxes: tuple[Box, ...]
    rods: tuple[Rod, ...]

    @property
    def dielectrics(self) -> tuple[Dielectric, ...]:
        return tuple(dict.fromkeys(dielectric for _, dielectric in self.fills))


def contents_of(model: Model, frequency: float) -> RectilinearPart:
    """For a part that the solver does not refuse, with its materials as they are at `frequency`.

    A rod that is drawn twice counts once, or its cells would be corrected twice. Metal may stand out into a bare
    feed. Any other feed repeats the cross-section at its port, so metal is clipped to the part.
    """
    fills: list[Fill] = []
    boxes: list[Box] = []
    rods: list[Rod] = []
    for body in model.sequence:
        solid = body.solid
        if solid.kind == "rod" and not body.material:
            rods.append(solid)
        elif solid.kind != "box":
            raise ValueError(f"openEMS has no cells for {solid.describe()}")
        elif body.material:
            fills.append((solid, Dielectric.at(body.material, frequency)))
            boxes = [piece for box in boxes for piece in box.without(solid)]
        elif piece := solid if model.has_bare_feeds else clipped(solid, model.bounds):
            boxes.append(piece)
    return RectilinearPart(tuple(fills), tuple(boxes), tuple(dict.fromkeys(rods)))


def clipped(box: Box, room: Box) -> Box | None:
    """The piece of `box` that lies in `room`. None if they only touch, unless one of them is flat that way."""
    for axis, gap in enumerate(box.gaps(room)):
        if gap > 0 or (gap == 0 and box.size(axis) and room.size(axis)):
            return None
    return box.moved(lambda axis, at: min(max(at, room.low[axis]), room.high[axis]))
