"""openEMS behind the solver interface."""

import re
import shutil
from pathlib import Path
from typing import Self

from emverify.geometry.checks.thin_metal import thin_metal_refusal
from emverify.solvers.errors import SolverError
from emverify.solvers.interface import WORK_UNIT, Problem, Solver, work_of
from emverify.solvers.openems.error.refinement import FIRST_LEVELS, MOST_CELLS, MeshSequence
from emverify.solvers.openems.error.refusals import unbounded_mesh, unbounded_shape
from emverify.solvers.openems.job import FdtdJob, Simulation
from emverify.solvers.openems.mesh.layout import margin_of, widened
from emverify.solvers.openems.run import process
from emverify.solvers.openems.run.csxcad import build_structure
from emverify.solvers.openems.run.record import Record, read_record

OLDEST = (0, 0, 35)
PICTURE_LEVEL = 3  # the mesh on which the field is recorded for the report
MOST_CELLS_AHEAD = 200_000  # only a mesh this small is built while another job runs, to save memory


class OpenEms(Solver[FdtdJob]):
    name = FdtdJob.solver
    title = "openEMS"
    method = "FDTD"
    size_unit = "cells"
    meshes_needed = len(FIRST_LEVELS)

    @classmethod
    def installed(cls) -> Self:
        return cls(process.solver_version())

    def examine(self) -> str:
        release = re.match(r"openEMS v?(\d+)\.(\d+)\.(\d+)", self.version)
        if release and tuple(map(int, release.groups())) < OLDEST:
            oldest = ".".join(map(str, OLDEST))
            raise SolverError(f"{self.version} is older than {oldest}. {process.HOW_TO_INSTALL}")
        return f"{self.version}, at {shutil.which('openEMS')}"

    def simulation(self, problem: Problem, level: int) -> Simulation:
        margin = margin_of(problem.model, problem.band[1])
        model, pictured = widened(problem.model, margin), level == PICTURE_LEVEL
        return Simulation(
            model, problem.band, level, self.version, problem.symmetry, field_maps=pictured, margin=margin
        )

    def refusal(self, problem: Problem, most_work: float) -> str | None:
        model, (lowest, highest) = problem.model, problem.band
        if reason := thin_metal_refusal(model, lowest) or unbounded_shape(model, highest):
            return reason
        coarsest = self.simulation(problem, FIRST_LEVELS[0])
        if reason := unbounded_mesh(problem.model, coarsest):
            return reason
        cells, work = coarsest.cost.size, work_of(coarsest.jobs)
        if cells <= MOST_CELLS and work <= most_work:
            return None
        return (
            f"is too large. Its coarsest mesh has {cells:.2g} cells (the limit is {MOST_CELLS:.0g}) and takes "
            f"{work:.2g} {WORK_UNIT} (the limit is {most_work:.2g}). Check the units of its longest and its "
            "smallest dimension, or raise `budget`."
        )

    def first_plan(self, problem: Problem, budget: float) -> MeshSequence:
        chosen = MeshSequence((self.simulation(problem, FIRST_LEVELS[0]),))
        for level in FIRST_LEVELS[1:]:
            longer = MeshSequence((*chosen.simulations, self.simulation(problem, level)))
            if work_of(longer.jobs) > budget or longer.simulations[-1].cost.size > MOST_CELLS:
                break
            chosen = longer
        return chosen

    def job_from_json(self, text: str) -> FdtdJob:
        return FdtdJob.from_json(text)

    def prepare(self, job: FdtdJob) -> None:
        if job.cost.size <= MOST_CELLS_AHEAD:
            build_structure(job)

    def solve(self, job: FdtdJob, record: Path, threads: int = 1, memory_mb: int | None = None) -> None:
        process.solve(job, record, threads)

    def read(self, job: FdtdJob, record: Path) -> Record:
        return read_record(record, job.hash)
