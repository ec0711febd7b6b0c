"""What a solver reports besides S and its bar."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.solids import Point


@dataclass(frozen=True)
class Impedance:
    """A line's or a mode's impedance in ohms, named "Z0", "Ze" or "Zo"."""

    name: str
    value: float
    uncertainty: float | None = None


@dataclass(frozen=True)
class Health:
    """One check on the simulation itself. `forced` marks what a symmetry plane makes true: no evidence."""

    name: str
    holds: bool
    value: float
    allowed: float
    detail: str
    forced: bool = False


@dataclass(frozen=True)
class Rung:
    """One mesh. `change` is the largest |dS| from the one before, and `bound` the bar that was stated here.

    The numbers are for `summary.json`, and `figures` are for people: texts by their labels, the mesh's size first.
    """

    level: int
    cells: int
    smallest_cell: float
    record_length: float
    cell_updates: float
    jobs: tuple[str, ...]
    change: float | None = None
    bound: float | None = None
    figures: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class FieldMap:
    """|E| on a plane through the whole part with a wave into `port`, scaled to a peak of one.

    The plane is normal to `axis`; `u` and `v` are coordinates along the other two axes, in rising order of axis.
    """

    axis: int
    position: float
    frequency: float
    port: int
    u: FloatArray
    v: FloatArray
    magnitude: FloatArray  # [u, v]
    metal: BoolArray  # [u, v]

    def shifted(self, offset: Point) -> FieldMap:
        u, v = (shift for axis, shift in enumerate(offset) if axis != self.axis)
        return replace(self, position=self.position + offset[self.axis], u=self.u + u, v=self.v + v)


@dataclass(frozen=True)
class PeakField:
    """The largest |E| in the air over a cycle, in V/m by frequency, with one watt into port 1 and the others matched.

    If there are `sharp` edges, `high` is infinite, and the rest is of the air that is well away from them.
    """

    value: FloatArray
    low: FloatArray
    high: FloatArray
    places: FloatArray  # [frequency, axis]
    sharp: FloatArray  # [edge, axis]: a point on each, that with the strongest field first

    def shifted(self, offset: Point) -> PeakField:
        return replace(self, places=self.places + offset, sharp=self.sharp + offset)


@dataclass(frozen=True)
class Heat:
    """By frequency, the share of the power into port 1 that metal and dielectric take."""

    share: FloatArray
    bound: FloatArray


@dataclass(frozen=True)
class Details:
    rungs: tuple[Rung, ...]
    notes: tuple[str, ...] = ()
    impedances: tuple[Impedance, ...] = ()
    mesh: tuple[FloatArray, ...] = ()  # the finest one's x, y and z lines over the whole part, if it has such
    fields: tuple[FieldMap, ...] = ()

    def shifted(self, offset: Point) -> Details:
        mesh = tuple(lines + shift for lines, shift in zip(self.mesh, offset, strict=False))
        return replace(self, mesh=mesh, fields=tuple(each.shifted(offset) for each in self.fields))
