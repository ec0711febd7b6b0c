"""Real solves without Snakemake in between, shared by all tests of one process."""

import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest

from emverify.outputs import versions
from emverify.solvers.openems.signals.s_parameters import MeshRun
from emverify.solvers.openems.solver import OpenEms
from emverify.solvers.registry import SOLVERS
from emverify.study.reading import parse_study
from emverify.verification.case import side_by_side, verify_case
from emverify.verification.choice import Toolbox
from emverify.verification.judge import judge_study

CONFIGS = Path(__file__).parents[1] / "configs"
GUIDE = "a: 80 mm, b: 40 mm"
BAND = "{start: 2.4 GHz, stop: 3.0 GHz, points: 31}"
needs_ngsolve = pytest.mark.skipif(not find_spec("ngsolve"), reason="NGSolve is not installed")
TOOLBOX = Toolbox()
openems = cache(OpenEms.installed)


def _solved(name_and_text):
    solver = SOLVERS[name_and_text[0]]()
    job = solver.job_from_json(name_and_text[1])
    with tempfile.TemporaryDirectory() as folder:
        solver.solve(job, Path(folder) / "record.h5")
        return solver.read(job, Path(folder) / "record.h5")


class Records:
    """A cache of records in memory."""

    def __init__(self):
        self.by_hash = {}

    def load(self, job):
        return self.by_hash.get(job.hash)

    def record(self, job):
        return self.by_hash[job.hash]

    def failure(self, job):
        return None

    def solve(self, jobs):
        fresh = {job.hash: (job.solver, job.to_json()) for job in jobs if job.hash not in self.by_hash}
        if fresh:
            with ProcessPoolExecutor(min(os.cpu_count(), 4)) as pool:
                self.by_hash.update(zip(fresh, pool.map(_solved, fresh.values()), strict=True))


RECORDS = Records()


def study_of(device, parameters, more="", band=BAND):
    return parse_study(
        f"name: part\ndevice: {device}\nparameters: {{{parameters}}}\nband: {band}\n{more}", "part.yaml"
    )


def run_study(study, solver="openems", toolbox=TOOLBOX):
    study = replace(study, solver=solver)
    tasks = (verify_case(study, case, toolbox, RECORDS) for case in study.cases)
    cases = [finished.result for finished in side_by_side(tasks, RECORDS.solve)]
    return judge_study(study, "run", cases, versions(toolbox.version("openems")))


def run_case(*arguments, solver="openems", **options):
    (case,) = run_study(study_of(*arguments, **options), solver).cases
    return case


def simulation(study, level):
    return openems().simulation(study.problem(study.cases[0]), level)


def run_mesh(planned):
    RECORDS.solve(planned.jobs)
    return MeshRun(planned, tuple(map(RECORDS.record, planned.jobs)))
