"""One run of openEMS as a frozen value: a mesh, a symmetry class and a driven port."""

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
from emverify.solvers.openems.mesh.grading import SLIVER, Counts, plan_mesh
from emverify.solvers.openems.mesh.layout import Layout
from emverify.solvers.openems.pulse import Pulse, design_pulse, record_length
from emverify.solvers.openems.yee import Lines, kept_lines

# For estimates only: they set what a job asks a cluster for, never its result.
SETUP_SECONDS, SETUP_STEPS = 0.12, 2000
BASE_MEMORY_MB, MEMORY_MB_PER_CELL = 200, 3e-4
CELLS_PER_THREAD, MOST_THREADS = 400_000, 8  # more threads do not pay
# Corrected edges lower the time step to no less than about this share of the plain limit.
TIMESTEP_SHARE = 0.85
MOST_GROWTH = 2.0  # in nepers


_shared_layout = lru_cache(maxsize=32)(Layout)  # a case's meshes work out its arms and planes once


@dataclass(frozen=True)
class Simulation:
    """A part on one mesh. `level` is the fineness; `stretch` multiplies the length of the record."""

    model: Model
    band: tuple[float, float]
    level: int
    solver: str
    symmetry: bool = True
    stretch: int = 1
    counts: Counts | None = None
    field_maps: bool = False
    split: float = SLIVER  # see MeshPlan.lines
    margin: float = 0.0  # by which `model` has been widened at its open sides
    # The metal is perfect, and several dielectrics are lossless. Near copies show what their loss does:
    skin: float = 0.0  # the depth of a magnetic layer on all metal
    corners: float = 0.0  # of one on just that much of the metal beside each sharp corner
    gain: float = 0.0  # each permittivity is raised by this many times its loss tangent

    @cached_property
    def original(self) -> Simulation:
        """What its near copies share."""
        return replace(self, field_maps=False, skin=0.0, corners=0.0, gain=0.0)

    @property
    def solves_line_modes(self) -> bool:
        """False if every line is TEM, whose mode is known."""
        return bool(self.model.surface or self.model.materials[1:])

    @property
    def can_be_read_lossless(self) -> bool:
        """Reading a lossy dielectric's record as if it had no loss raises the record's end, and its noise."""
        if self.model.open_sides:
            return False
        return math.pi * self.band[1] * self.layout.background.loss_tangent * self.duration <= MOST_GROWTH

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
        """Over the whole part and its arms."""
        return plan_mesh(self.layout).lines(self.level, self.counts, self.split)

    @cached_property
    def pulse(self) -> Pulse:
        return design_pulse(self.layout, self.band)

    @cached_property
    def duration(self) -> float:
        return self.stretch * record_length(self.layout, self.pulse, self.band[0])

    @cached_property
    def cost(self) -> Cost:
        """Of each of its jobs."""
        lines = kept_lines(self.lines, self.planes)
        speed = C0 / math.sqrt(self.layout.background.eps_r)
        timestep = TIMESTEP_SHARE / (speed * math.sqrt(sum(np.diff(line).min() ** -2 for line in lines)))
        cells, steps = math.prod(map(len, lines)), math.ceil(self.duration / timestep)
        return Cost(
            work=float(cells) * steps,
            seconds=SETUP_SECONDS + cells * (steps + SETUP_STEPS) / WORK_PER_SECOND,
            memory_mb=math.ceil(BASE_MEMORY_MB + MEMORY_MB_PER_CELL * cells),
            threads=min(MOST_THREADS, max(1, cells // CELLS_PER_THREAD)),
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
