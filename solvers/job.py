"""One run of openEMS as a frozen value: its name, which is a hash of all that it holds, and its cost."""

from __future__ import annotations

import hashlib
import json
import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path

import numpy as np

from emverify import geometry
from emverify.geometry.constants import C0
from emverify.geometry.model import Model
from emverify.geometry.symmetry import SymmetryClass, Walls, symmetry_classes
from emverify.solvers.layout import Layout, Lines, kept_lines
from emverify.solvers.mesh import SLIVER, Counts, plan_mesh
from emverify.solvers.pulse import Pulse, design_pulse, record_length

# For estimates only: they set what a job asks a cluster for, never its result.
UPDATES_PER_SECOND = 1.5e8
SETUP_SECONDS, SETUP_STEPS = 0.12, 2000
BASE_MEMORY_MB, MEMORY_MB_PER_CELL = 200, 3e-4
CELLS_PER_THREAD = 400_000
# Corrected edges lower the time step to no less than about this share of the plain limit.
TIMESTEP_SHARE = 0.85


_shared_layout = lru_cache(maxsize=32)(Layout)  # a case's meshes work out its arms and planes once


@dataclass(frozen=True)
class Cost:
    cells: int
    steps: int

    @property
    def cell_updates(self) -> float:
        return float(self.cells) * self.steps

    @property
    def seconds(self) -> float:
        return SETUP_SECONDS + self.cells * (self.steps + SETUP_STEPS) / UPDATES_PER_SECOND

    @property
    def memory_mb(self) -> int:
        return math.ceil(BASE_MEMORY_MB + MEMORY_MB_PER_CELL * self.cells)

    @property
    def threads(self) -> int:
        """The most that still pay."""
        return min(8, max(1, self.cells // CELLS_PER_THREAD))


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

    @cached_property
    def layout(self) -> Layout:
        return _shared_layout(self.model, self.band[1])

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
        speed = C0 / math.sqrt(self.model.fill.eps_r)
        timestep = TIMESTEP_SHARE / (speed * math.sqrt(sum(np.diff(line).min() ** -2 for line in lines)))
        return Cost(math.prod(map(len, lines)), math.ceil(self.duration / timestep))

    @cached_property
    def jobs(self) -> tuple[Job, ...]:
        return tuple(Job(self, kind.walls, port) for kind in self.classes for port in kind.ports)

    @cached_property
    def as_json(self) -> str:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return json.dumps(fields | {"model": self.model.to_dict()})


@dataclass(frozen=True)
class Job:
    """One symmetry class of a simulation, driven at the port with index `drive`."""

    simulation: Simulation
    walls: Walls
    drive: int

    @property
    def cost(self) -> Cost:
        return self.simulation.cost

    @property
    def ports(self) -> tuple[int, ...]:
        return next(kind.ports for kind in self.simulation.classes if kind.walls == self.walls)

    @cached_property
    def hash(self) -> str:
        return hashlib.sha256((_source_digest() + self.to_json()).encode()).hexdigest()[:32]

    def to_json(self) -> str:
        return (
            f'{{"simulation": {self.simulation.as_json}, "walls": {list(self.walls)}, "drive": {self.drive}}}'
        )

    @staticmethod
    def from_json(text: str) -> Job:
        data = json.loads(text)
        fields = data["simulation"]
        fields |= {"model": Model.from_dict(fields["model"]), "band": tuple(fields["band"])}
        fields["counts"] = fields["counts"] and tuple(map(tuple, fields["counts"]))
        return Job(Simulation(**fields), tuple(data["walls"]), data["drive"])


@cache
def _source_digest() -> str:
    """The code that turns a job into a record. No version number has to be raised by hand when it changes."""
    shared = Path(geometry.__file__).parent
    files = sorted(Path(__file__).parent.glob("*.py"))
    files += [
        shared / f"{name}.py"
        for name in ("constants", "model", "modes", "ports", "solids", "symmetry", "views")
    ]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
