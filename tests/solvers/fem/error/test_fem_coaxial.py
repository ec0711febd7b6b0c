"""Finite elements on coaxial parts, whose curved and flat elements can hide an error from a step in order."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import skrf
from fem_bench import solved
from random_coax import FAMILIES

from emverify import parse_study
from emverify.solvers.fem.error.error_bar import ErrorBar
from emverify.solvers.fem.error.hp_refinement import first_simulations
from emverify.solvers.fem.simulation import Fineness
from emverify.solvers.processes import survives

REFERENCE = Path(__file__).parents[3] / "reference" / "coax"


def first_simulation(text):
    study = parse_study(text, "coax.yaml")
    problem = study.problem(study.cases[0])
    return first_simulations(problem.model, problem.band, field_maps=False)[0]


def drawn(family, seed):
    part = FAMILIES[family](np.random.default_rng(seed))
    return first_simulation(part.study + "limits: none\n"), part.truth


def test_resonator_between_two_narrow_gaps_is_inside_a_bar_of_a_few_errors():
    known = skrf.Network(REFERENCE / "coax_gaps.s2p")
    simulation = first_simulation((REFERENCE / "coax_gaps.yaml").read_text())
    bar = ErrorBar([solved(replace(simulation, fineness=Fineness(3, 2)))]).at(known.f)
    error = np.abs(bar.s - known.s)
    assert (error <= bar.bound).all()
    assert bar.bound.max() < 0.005


def test_thin_disc_in_a_gap_is_inside_its_bar():
    simulation, truth = drawn("coax gap", 21)
    bar = ErrorBar([solved(simulation)]).at(np.linspace(*simulation.band, 3))
    assert (np.abs(bar.s - truth(bar.frequency)[0]) <= bar.bound).all()


def test_curved_port_adds_no_error_at_low_frequency():
    # One triangle on this part's port spans a quarter of the inner conductor.
    simulation, truth = drawn("coax beads", 7)
    frequency = np.array(simulation.band[:1])
    assert np.abs(solved(simulation).s(frequency) - truth(frequency)[0]).max() < 3e-4


def test_no_element_in_a_gap_is_inside_out():
    from emverify.solvers.fem.mesh.quality import scaled_jacobian
    from emverify.solvers.fem.solve import make_mesh

    # Netgen's first mesh of this part has an element whose Jacobian falls to -2 times its mean.
    simulation, _ = drawn("coax gap", 17)
    assert scaled_jacobian(make_mesh(replace(simulation, fineness=Fineness(3, 0))).ng).min() > 0


def test_a_crash_while_trying_a_mesh_leaves_the_solver_running():
    assert survives(lambda: None, 10)
    assert not survives(lambda: os._exit(139), 10)
