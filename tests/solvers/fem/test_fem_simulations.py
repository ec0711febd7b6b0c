"""Jobs, their records, their near copies and their costs."""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from fem_bench import MM, WR90, solve, solved
from random_parts import draw

from emverify.geometry.errors import ModelError
from emverify.geometry.generators import striplines, waveguides
from emverify.geometry.generators.substrates import Substrate
from emverify.geometry.materials import METALS
from emverify.geometry.model import Rod, WaveguidePort
from emverify.geometry.solids.bodies import Body
from emverify.solvers.errors import DamagedRecord, SolverError
from emverify.solvers.fem.cost import estimate_cost
from emverify.solvers.fem.error.error_bar import ErrorBar
from emverify.solvers.fem.error.hp_refinement import next_simulations
from emverify.solvers.fem.reading import Reading
from emverify.solvers.fem.record import read_record
from emverify.solvers.fem.simulation import Fineness, Simulation
from emverify.solvers.fem.solver import FiniteElements
from emverify.solvers.interface import Problem

X_BAND = (9.5e9, 10.5e9)
MIDDLE = np.array([10e9])
GUIDE = replace(waveguides.waveguide(**WR90, length=20 * MM), surface=METALS["brass"])


def post_t(change=0.0):
    return waveguides.magic_t(
        **WR90, post_diameter=3 * MM + change, post_height=6 * MM + change, post_offset=-2 * MM + change
    )


def bent_coupler(change=0.0):
    sizes = {"width": MM + change, "gap": 0.4 * MM - change, "length": 5 * MM + change}
    return striplines.edge_coupler(Substrate(1.6 * MM, 2.2), **sizes, feed_width=1.3 * MM)


def slits(change=0.0):
    return waveguides.slit_coupler(
        **WR90, wall=MM + change, slit_width=8 * MM, pitch=11 * MM, screw_depths=[0, 0]
    )


def test_a_simulation_survives_json():
    simulation = Simulation(post_t(), X_BAND, Fineness(3, 2), symmetry=False).near_copy(post_t(0.1 * MM))
    assert {Simulation.from_json(simulation.to_json())} == {simulation}
    assert simulation.to_json() != replace(simulation, template=None).to_json()


WITHOUT_NGSOLVE = """
import pathlib, pickle, sys

sys.modules["ngsolve"] = sys.modules["netgen"] = None  # importing either now fails
from emverify.geometry.model import Model
from emverify.solvers.interface import Problem
from emverify.solvers.registry import SOLVERS

folder, (model, band) = pathlib.Path(sys.argv[1]), pickle.load(sys.stdin.buffer)
problem, solver = Problem(Model.from_dict(model), band), SOLVERS["fem"]("any version")
assert solver.refusal(problem, 1e12) is None
found = solver.first_plan(problem, 1e12).approximate(lambda job: solver.read(job, folder / job.hash))
assert found.next_plan(1e-3, True).jobs[-1].cost.work > 0 and found.details().rungs
sys.stdout.buffer.write(pickle.dumps((found.frequency, found.s, found.bound)))
"""


@pytest.mark.parametrize(
    "model",
    [
        replace(GUIDE, bodies=(*GUIDE.bodies, Body(Rod(0, 0, ((0, MM), (4 * MM, MM)))))),
        striplines.edge_coupler(Substrate(1.6 * MM, 2.2), width=MM, gap=0.4 * MM, length=5 * MM),
    ],
    ids=["lossy guide with a rod", "coupled strips"],
)
def test_planning_and_reading_need_no_ngsolve(model, tmp_path):
    jobs = FiniteElements("any version").first_plan(Problem(model, X_BAND), 1e12).jobs
    for job in jobs:
        solve(job.simulation, tmp_path / job.hash, job.hash, 8000)
    sent = pickle.dumps((model.to_dict(), X_BAND))
    answer = subprocess.check_output([sys.executable, "-c", WITHOUT_NGSOLVE, tmp_path], input=sent)
    frequency, s, bound = pickle.loads(answer)
    here = ErrorBar([Reading(read_record(tmp_path / job.hash, job.simulation, job.hash)) for job in jobs])
    assert s == pytest.approx(here.at(frequency).s, abs=1e-12)
    assert bound == pytest.approx(here.at(frequency).bound, rel=1e-9)
    assert (np.abs(s) ** 2).sum(axis=1) == pytest.approx(1, abs=0.01)


def test_guide_of_another_cross_section_is_refused_by_name(monkeypatch):
    problem = Problem(slits(), X_BAND)
    monkeypatch.setattr(WaveguidePort, "rectangle", None)
    assert "not rectangular at port 1" in FiniteElements().refusal(problem, 1e12)


def test_another_process_gives_the_same_bytes_within_the_memory_asked_for(tmp_path):
    simulation = Simulation(post_t(), X_BAND, Fineness(3, 1))
    code = (
        "import sys, pathlib\n"
        "from emverify.solvers.fem.simulation import Simulation\n"
        "from emverify.solvers.fem.solve import solve\n"
        "solve(Simulation.from_json(sys.argv[1]), pathlib.Path(sys.argv[2]), 'name', 8000)\n"
        "print(pathlib.Path('/proc/self/status').read_text().split('VmHWM:')[1].split()[0])"
    )
    paths = [tmp_path / "one.h5", tmp_path / "other.h5"]
    for path in paths:
        peak_kb = int(subprocess.check_output([sys.executable, "-c", code, simulation.to_json(), path]))
        assert 1 < estimate_cost(simulation).memory_mb / (peak_kb / 1024) < 4
    one, other = (Reading(read_record(path, simulation, "name")).s(MIDDLE).tobytes() for path in paths)
    assert one == other


def test_mesh_that_would_not_fit_is_refused(tmp_path):
    with pytest.raises(SolverError, match="more memory"):
        solve(Simulation(post_t(), X_BAND, Fineness(6, 3)), tmp_path / "record.h5", "name", 1000)
    assert not list(tmp_path.iterdir())


def test_solid_of_an_unknown_kind_is_an_error():
    class Ball(Rod):
        kind = "ball"

    with pytest.raises(ModelError, match="Ball"):
        replace(post_t(), bodies=(Body(Ball(0, 0, ((0, MM), (MM, MM)))),))


def test_damaged_or_foreign_record_is_refused(tmp_path):
    simulation, path = Simulation(slits(), X_BAND, Fineness(2, 0)), tmp_path / "record.h5"
    solve(simulation, path, "name", 8000)
    with pytest.raises(DamagedRecord, match="another job"):
        read_record(path, simulation, "other")
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(DamagedRecord, match="checksum"):
        read_record(path, simulation, "name")


@pytest.mark.parametrize("build", [post_t, bent_coupler, slits])
def test_near_copies_change_smoothly_and_as_the_part_does(build):
    simulation = Simulation(build(), X_BAND, Fineness(2, 1))
    less, same, more = (solved(simulation.near_copy(build(n * 2e-6))).s(MIDDLE) for n in (-1, 0, 1))
    assert np.abs(more - 2 * same + less).max() < 0.02 * np.abs(more - less).max()

    far = build(0.15 * MM)
    copy, fresh = solved(simulation.near_copy(far)), solved(replace(simulation, model=far))
    assert copy.record.unknowns == solved(simulation).record.unknowns
    assert np.abs(copy.s(MIDDLE) - fresh.s(MIDDLE)).max() < 0.4 * np.abs(fresh.s(MIDDLE) - same).max()


def test_next_job_refines_what_is_most_wrong():
    part = draw(9)
    for fineness, wanted in ((Fineness(6, 1), "grading"), (Fineness(3, 6), "order")):
        bar = ErrorBar([solved(Simulation(part.model(), part.band, fineness))])
        (simulation,) = next_simulations(bar, bar.over_band.bound.max() / 2)
        assert [
            name
            for name in ("order", "grading")
            if getattr(simulation.fineness, name) > getattr(fineness, name)
        ] == [wanted]


def test_solves_that_contradict_their_bars_widen_the_bar():
    simulation = Simulation(slits(), X_BAND, Fineness(4, 3))
    wrong = solved(replace(simulation, model=slits(0.5 * MM), fineness=Fineness(4, 2)))
    bar = ErrorBar([wrong, solved(simulation)])
    assert bar.discrepancy > 1
    assert bar.over_band.bound.max() > bar.change
