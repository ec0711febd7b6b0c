"""What a solver reports besides S and its bar."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.pose import Pose


@dataclass(frozen=True)
class Impedance:
    """A line's or a mode's impedance in ohms, named "Z0", "Ze" or "Zo"."""

    name: str
    value: float
    uncertainty: float | None = None


@dataclass(frozen=True)
class Health:
    """One check on the simulation itself. A `forced` one holds by symmetry or by the method, and so is no evidence."""

    name: str
    holds: bool
    value: float
    allowed: float
    detail: str
    forced: bool = False


@dataclass(frozen=True)
class Rung:
    """One mesh of a refinement. `change` is the largest |dS| from the mesh before, and `bound` is the bar on this one.

    The numbers go into `summary.json`. `figures` are the labelled texts that the report shows, the mesh's size first.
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

    def placed_back(self, pose: Pose) -> FieldMap:
        """In the study's coordinates."""
        axes = [n for n in range(3) if n != self.axis]
        (first, u), (second, v) = (
            pose.back_along(n, line) for n, line in zip(axes, (self.u, self.v), strict=True)
        )
        axis, position = pose.back_along(self.axis, np.array(self.position))
        moved = replace(self, axis=axis, position=float(position), u=u, v=v)
        return (
            moved
            if first < second
            else replace(moved, u=v, v=u, magnitude=self.magnitude.T, metal=self.metal.T)
        )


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

    def placed_back(self, pose: Pose) -> PeakField:
        return replace(self, places=pose.back(self.places), sharp=pose.back(self.sharp))


@dataclass(frozen=True)
class Heat:
    """By frequency, the fraction of the power into port 1 that metal and dielectric take."""

    fraction: FloatArray
    bound: FloatArray


@dataclass(frozen=True)
class Details:
    rungs: tuple[Rung, ...]
    notes: tuple[str, ...] = ()
    impedances: tuple[Impedance, ...] = ()
    mesh: tuple[FloatArray, ...] = ()  # the finest one's x, y and z lines over the whole part, if it has such
    fields: tuple[FieldMap, ...] = ()

    def placed_back(self, pose: Pose) -> Details:
        lines = dict(pose.back_along(axis, each) for axis, each in enumerate(self.mesh))
        mesh = tuple(lines[axis] for axis in sorted(lines))
        return replace(self, mesh=mesh, fields=tuple(each.placed_back(pose) for each in self.fields))
