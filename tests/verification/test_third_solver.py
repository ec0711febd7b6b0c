"""A solver that is only listed in the registry takes its part in `auto`. This one knows empty guides exactly."""

import json
from dataclasses import dataclass

import numpy as np
import pytest
from field_bench import GUIDE, TOOLBOX, needs_ngsolve, run_study, study_of

from emverify.errors import InputError
from emverify.solvers.errors import SolverMissing
from emverify.solvers.findings import Details, Health
from emverify.solvers.interface import Approximation, Cost, Forecast, Job, Plan, Solver
from emverify.solvers.registry import SOLVERS
from emverify.verification.choice import Toolbox, starts

LIMIT = "limits: [{quantity: vswr, max: 1.1}]"


@dataclass(frozen=True)
class ToyJob(Job):
    solver, cost, setup = "toy", Cost(1, 1e-8, 1, 1, 1), None
    length: float
    band: tuple

    def to_json(self):
        return json.dumps([self.length, self.band])


class ToyAnswer(Approximation):
    is_reciprocity_forced = True

    def __init__(self, length, band):
        self.length, self.frequency = length, np.linspace(*band, 11)
        self.s, self.parts = self.at(self.frequency)
        self.as_solved, self.imbalance = self.s[None], self.bound

    def at(self, frequency):
        beta = np.sqrt((2 * np.pi * frequency / 299_792_458) ** 2 - (np.pi / 0.08) ** 2)
        s = np.exp(-1j * beta * self.length)[:, None, None] * (1 - np.eye(2))
        return s, {"mesh": np.full(s.shape, 1e-9)}

    def own_checks(self, accuracy):
        return (Health("convergence", True, 0, 1, "It is exact.", forced=True),)

    def next_plan(self, goal, is_balanced):
        return "it is exact."

    def forecast(self, next_plan, goal):
        return Forecast(0)

    def details(self):
        return Details(())


@dataclass(frozen=True)
class ToyPlan(Plan):
    jobs: tuple = ()
    meshes = 1

    def near_copy(self, model, effort):
        return Toy().plan(model, self.jobs[0].band)

    def s_at(self, records, frequency):
        return self.approximate(records).at(frequency)[0]

    def poles(self, records):
        return np.zeros(0, complex)

    def approximate(self, records):
        return ToyAnswer(*records(self.jobs[0]))


class Toy(Solver):
    name, title, method, size_unit, meshes_needed = "toy", "Toy", "a closed form", "terms", 1

    @classmethod
    def installed(cls):
        return cls("Toy 1")

    def refusal(self, problem, most_work):
        return None if problem.model.is_uniform(2) else "is no empty guide. Use another solver."

    def plan(self, model, band):
        return ToyPlan((ToyJob(abs(model.ports[1].reference - model.ports[0].reference), band),))

    def first_plan(self, problem, budget):
        return self.plan(problem.model, problem.band)

    def job_from_json(self, text):
        return ToyJob(*json.loads(text))

    def solve(self, job, record, threads=1, memory_mb=None):
        record.write_text(job.to_json())

    def read(self, job, record):
        return json.loads(record.read_text())


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(SOLVERS, "toy", Toy)


def guide(length="30 mm", more=""):
    return study_of("waveguide", f"{GUIDE}, length: {length}", f"{LIMIT}\n{more}")


def alone():
    return Toolbox(_found={name: SolverMissing(f"No {name}.") for name in ("openems", "fem")})


def chosen(study, toolbox=TOOLBOX):
    return [each.solver.name for each in starts(study, study.cases[0], toolbox)]


def test_it_stands_in_where_the_others_are_missing():
    (case,) = run_study(guide(), "auto", alone()).cases
    assert (case.verdict, case.solution.solver) == ("pass", "toy")
    assert case.notes[0] == "The solver is a closed form (Toy), because openEMS is not installed."


def test_its_refusal_is_the_message_where_the_others_are_missing():
    with pytest.raises(InputError, match="is no empty guide"):
        chosen(study_of("magic_t", GUIDE), alone())


@needs_ngsolve
def test_auto_takes_the_cheapest_only_where_that_saves_time_and_both_stays_two():
    assert chosen(guide()) == ["openems"]
    assert chosen(guide("20000 mm")) == ["toy"]
    assert chosen(study_of("magic_t", f"{GUIDE}, post_diameter: 0.6 mm, post_height: 20 mm")) == ["fem"]
    assert chosen(guide(more="solver: both")) == ["openems", "fem"]
