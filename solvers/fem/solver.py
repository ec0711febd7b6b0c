"""Finite elements behind the solver interface."""

import json
import subprocess
import sys
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Self

from emverify.geometry.checks.thin_metal import thin_metal_refusal
from emverify.solvers.errors import SolverError, SolverMissing
from emverify.solvers.fem.domain.arms import port_refusal
from emverify.solvers.fem.error.hp_refinement import first_simulations
from emverify.solvers.fem.error.sequence import FemJob, HpSequence
from emverify.solvers.fem.record import Record, read_record
from emverify.solvers.fem.simulation import Fineness, Simulation
from emverify.solvers.interface import WORK_UNIT, Problem, Solver, work_of
from emverify.solvers.processes import in_child

HOW_TO_INSTALL = "Get it with: pip install ngsolve. There is no wheel for Linux on Arm."


class FiniteElements(Solver[FemJob]):
    name = FemJob.solver
    title = "NGSolve"
    method = "finite elements"
    size_unit = "unknowns"
    meshes_needed = 1
    finds_every_resonance = True
    finds_peak_field = True

    @classmethod
    def installed(cls) -> Self:
        try:
            return cls(f"NGSolve {metadata.version('ngsolve')}")
        except metadata.PackageNotFoundError:
            raise SolverMissing(
                f"The solver is missing: NGSolve is not installed. {HOW_TO_INSTALL}"
            ) from None

    def examine(self) -> str:
        loaded = subprocess.run(
            [sys.executable, "-c", f"import {__package__}, ngsolve, netgen.occ"],
            capture_output=True,
            text=True,
        )
        if loaded.returncode:
            cause = (loaded.stderr.strip().splitlines() or ["it crashed, as on a processor without AVX2"])[-1]
            raise SolverError(f"{self.version} is installed, but cannot be loaded: {cause}")
        return self.version

    def refusal(self, problem: Problem, most_work: float) -> str | None:
        if reason := port_refusal(problem.model) or thin_metal_refusal(problem.model, problem.band[0]):
            return reason
        (first, *_) = jobs = self.first_plan(problem, most_work).jobs
        if work_of(jobs) <= most_work:
            return None
        return (
            f"is too large. Its coarsest mesh has about {first.cost.size:.2g} unknowns, and takes the work of "
            f"{work_of(jobs):.2g} {WORK_UNIT} (the limit is {most_work:.2g}). Check the units of its longest and its "
            "smallest dimension, or raise `budget`."
        )

    def first_plan(self, problem: Problem, budget: float) -> HpSequence:
        simulations = first_simulations(problem.model, problem.band, problem.symmetry, field_maps=True)
        return HpSequence(
            tuple(FemJob(replace(each, peak_field=problem.peak_field), self.version) for each in simulations)
        )

    def search_plan(self, problem: Problem) -> HpSequence:
        """One order and one layer at the edges below the first mesh. With no layer, a strip resonates 6 % too low."""
        first = first_simulations(problem.model, problem.band, problem.symmetry)[0]
        coarser = Fineness(first.fineness.order - 1, first.fineness.grading - 1)
        return HpSequence((FemJob(replace(first, fineness=coarser), self.version),))

    def job_from_json(self, text: str) -> FemJob:
        fields = json.loads(text)
        return FemJob(Simulation.from_json(fields["simulation"]), fields["version"])

    def solve(self, job: FemJob, record: Path, threads: int = 1, memory_mb: int | None = None) -> None:
        if (here := self.installed().version) != job.version:
            raise SolverError(
                f"This job was planned for {job.version}, but the machine that ran it has {here}. "
                "Install the same everywhere."
            )
        try:
            from emverify.solvers.fem.solve import solve  # NGSolve is slow to load, and may not be there
        except ImportError as error:
            raise SolverError(f"{here} cannot be loaded: {error}. {HOW_TO_INSTALL}") from None
        limit = memory_mb or job.cost.memory_mb
        in_child(lambda: solve(job.simulation, record, job.hash, limit), self.title, limit)

    def read(self, job: FemJob, record: Path) -> Record:
        return read_record(record, job.simulation, job.hash)
