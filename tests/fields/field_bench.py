"""Real openEMS runs without Snakemake in between, shared by all tests of one process."""

import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

from emverify.analysis.waves import MeshRun
from emverify.judge import judge_study
from emverify.ladder import simulation_of
from emverify.outputs import versions
from emverify.pipeline import Finished, verify_case
from emverify.reading import parse_study
from emverify.solvers import openems
from emverify.solvers.job import Job
from emverify.solvers.record import read_record

CONFIGS = Path(__file__).parents[2] / "configs"
GUIDE = "a: 80 mm, b: 40 mm"
BAND = "{start: 2.4 GHz, stop: 3.0 GHz, points: 31}"
solver_version = cache(openems.solver_version)


def _solved(text):
    with tempfile.TemporaryDirectory() as folder:
        openems.solve(Job.from_json(text), Path(folder) / "record.h5")
        return read_record(Path(folder) / "record.h5")


class Records:
    """A cache of records in memory."""

    def __init__(self):
        self.by_hash = {}

    def load(self, job):
        return self.by_hash.get(job.hash)

    def failure(self, job):
        return None

    def solve(self, jobs):
        fresh = {job.hash: job.to_json() for job in jobs if job.hash not in self.by_hash}
        if fresh:
            with ProcessPoolExecutor(min(os.cpu_count(), 4)) as pool:
                self.by_hash.update(zip(fresh, pool.map(_solved, fresh.values()), strict=True))


RECORDS = Records()


def study_of(device, parameters, more="", band=BAND):
    return parse_study(
        f"name: part\ndevice: {device}\nparameters: {{{parameters}}}\nband: {band}\n{more}", "part.yaml"
    )


def run_study(study):
    cases = []
    for case in study.cases:
        for step in verify_case(study, case, RECORDS, solver_version()):
            if isinstance(step, Finished):
                cases.append(step.result)
            else:
                RECORDS.solve(step)
    return judge_study(study, "run", cases, versions(solver_version()))


def run_case(*arguments, **options):
    (case,) = run_study(study_of(*arguments, **options)).cases
    return case


def simulation(study, level):
    return simulation_of(study, study.cases[0], solver_version(), level)


def run_mesh(planned):
    RECORDS.solve(planned.jobs)
    return MeshRun(planned, [RECORDS.load(job) for job in planned.jobs])
