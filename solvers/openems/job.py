"""One run of openEMS as a frozen value: a mesh, an excitation pulse, a symmetry class and a driven port."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from emverify.geometry.constants import C0
from emverify.geometry.model import Model
from emverify.geometry.symmetry import SymmetryClass, Walls, symmetry_classes
from emverify.solvers.interface import WORK_PER_SECOND, Cost, Job
from emverify.solvers.openems.error.calibration import Solving
from emverify.solvers.openems.mesh.grading import Counts, plan_mesh
from emverify.solvers.openems.mesh.layout import Layout
from emverify.solvers.openems.yee import Lines, kept_lines

# The envelope is sin^4. Its spectrum has its first null, and an eighth of its peak, this far from the centre
# frequency, in units of 1/duration.
FIRST_NULL, USABLE_HALF_WIDTH = 3.0, 2.1

_shared_layout = lru_cache(maxsize=32)(Layout)  # all meshes of a part have the same layout


@dataclass(frozen=True)
class Pulse:
    """A tone burst that ends exactly, so that all that follows is free decay. Unless `is_even`, it has no DC part."""

    centre: float
    duration: float
    is_even: bool = False

    @property
    def highest(self) -> float:
        return self.centre + FIRST_NULL / self.duration

    @property
    def expression(self) -> str:
        """In the syntax of openEMS's function parser."""
        length, omega = f"{self.duration:.9e}", f"{2 * math.pi * self.centre:.9e}"
        carrier = "cos" if self.is_even else "sin"
        return f"(t<{length})*sin(pi*t/{length})^4*{carrier}({omega}*(t-{length}/2))"


def design_pulse(layout: Layout, band: tuple[float, float]) -> Pulse:
    """The shortest pulse with no energy at the cutoffs, where it would linger. Covering the band comes first."""
    low, high = layout.single_mode_range
    centre = (band[0] + band[1]) / 2
    room = min(
        min(high, Solving.HIGHEST_CARRIED_FREQUENCY * band[1]) - centre, centre - low if low else math.inf
    )
    duration = min(FIRST_NULL / room, USABLE_HALF_WIDTH / max(centre - band[0], 1e-9 * centre))
    return Pulse(centre, duration, is_even=band[1] > Solving.WIDE_BAND_RATIO * band[0])


def record_length(layout: Layout, pulse: Pulse, lowest: float) -> float:
    """The time to simulate, in seconds. A crossing is the time that the slowest wave takes through the domain."""
    cutoff = layout.single_mode_range[0]
    group_velocity = C0 * math.sqrt((1 - (cutoff / lowest) ** 2) / max(feed.eps_r for feed in layout.feeds))
    crossing = max(float(plane[-1] - plane[0]) for plane in layout.planes) / group_velocity
    echoes = Solving.ECHO_CROSSINGS * max(0.0, crossing - pulse.duration)
    is_lossy_line = layout.model.surface and not cutoff
    periods = Solving.LOSSY_LINE_PERIODS if is_lossy_line else Solving.RINGING_PERIODS
    return pulse.duration + Solving.RECORD_CROSSINGS * crossing + echoes + periods / pulse.highest


@dataclass(frozen=True)
class Simulation:
    """A part on the mesh of one `level`. `stretch` multiplies the simulated time, and `solver` is a version."""

    model: Model
    band: tuple[float, float]
    level: int
    solver: str
    symmetry: bool = True
    stretch: int = 1
    counts: Counts | None = None
    field_maps: bool = False
    split: float = Solving.SLIVER  # see MeshPlan.lines
    margin: float = 0.0  # in metres, by which `model` has been widened at its open sides
    # The solved metal is perfect, and so are the dielectrics if there are several. Loss is found from copies of a
    # simulation in which one of these is set: see error/loss_continuation.py.
    skin: float = 0.0  # the depth, in metres, of a magnetic layer on all metal
    corners: float = 0.0  # the same for a layer that reaches only one such depth from each sharp corner
    gain: float = 0.0  # each permittivity is multiplied by 1 + gain * its loss tangent

    @cached_property
    def original(self) -> Simulation:
        """The simulation that this one is a copy of, with the same mesh and time step."""
        return replace(self, field_maps=False, skin=0.0, corners=0.0, gain=0.0)

    @property
    def solves_line_modes(self) -> bool:
        """False if every line is TEM, whose mode is known."""
        return bool(self.model.surface or self.layout.is_inhomogeneous)

    @property
    def can_be_read_lossless(self) -> bool:
        """Whether a dielectric's loss can be undone. That amplifies the end of the record, and its rounding noise."""
        nepers = math.pi * self.band[1] * self.layout.background.loss_tangent * self.duration
        return not self.model.open_sides and nepers <= Solving.MOST_UNDAMPING

    @cached_property
    def layout(self) -> Layout:
        return _shared_layout(self.model, self.band[1], self.margin)

    @property
    def planes(self) -> tuple[int, ...]:
        return self.model.symmetry_planes if self.symmetry else ()

    @cached_property
    def classes(self) -> tuple[SymmetryClass, ...]:
        return symmetry_classes(self.model, self.planes)

    @cached_property
    def lines(self) -> Lines:
        """The mesh lines over the whole domain, before symmetry cuts it."""
        return plan_mesh(self.layout).lines(self.level, self.counts, self.split)

    @cached_property
    def pulse(self) -> Pulse:
        return design_pulse(self.layout, self.band)

    @cached_property
    def duration(self) -> float:
        return self.stretch * record_length(self.layout, self.pulse, self.band[0])

    @cached_property
    def cost(self) -> Cost:
        """The cost of each one of its jobs."""
        lines = kept_lines(self.lines, self.planes)
        speed = C0 / math.sqrt(self.layout.background.eps_r)
        courant_limit = 1 / (speed * math.sqrt(sum(np.diff(line).min() ** -2 for line in lines)))
        cells, steps = (
            math.prod(map(len, lines)),
            math.ceil(self.duration / (Solving.COURANT_FRACTION * courant_limit)),
        )
        return Cost(
            work=float(cells) * steps,
            seconds=Solving.SETUP_SECONDS + cells * (steps + Solving.SETUP_STEPS) / WORK_PER_SECOND,
            memory_mb=math.ceil(Solving.BASE_MEMORY_MB + Solving.MEMORY_MB_PER_CELL * cells),
            threads=min(Solving.MOST_THREADS, max(1, cells // Solving.CELLS_PER_THREAD)),
            size=cells,
        )

    @cached_property
    def jobs(self) -> tuple[FdtdJob, ...]:
        return tuple(FdtdJob(self, kind.walls, port) for kind in self.classes for port in kind.ports)

    @cached_property
    def as_json(self) -> str:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return json.dumps(fields | {"model": self.model.to_dict()})


@dataclass(frozen=True)
class FdtdJob(Job):
    """One symmetry class of a simulation, driven at the port with index `drive`."""

    solver = "openems"

    simulation: Simulation
    walls: Walls
    drive: int

    @property
    def cost(self) -> Cost:
        return self.simulation.cost

    @property
    def setup(self) -> Simulation:
        return self.simulation.original

    @property
    def ports(self) -> tuple[int, ...]:
        return next(kind.ports for kind in self.simulation.classes if kind.walls == self.walls)

    def to_json(self) -> str:
        return (
            f'{{"simulation": {self.simulation.as_json}, "walls": {list(self.walls)}, "drive": {self.drive}}}'
        )

    @staticmethod
    def from_json(text: str) -> FdtdJob:
        data = json.loads(text)
        fields = data["simulation"]
        fields |= {"model": Model.from_dict(fields["model"]), "band": tuple(fields["band"])}
        fields["counts"] = fields["counts"] and tuple(map(tuple, fields["counts"]))
        return FdtdJob(Simulation(**fields), tuple(data["walls"]), data["drive"])
