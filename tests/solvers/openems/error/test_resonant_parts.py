"""The error bar on filters and thin features, against mode matching."""

from dataclasses import replace
from pathlib import Path

import blind
import numpy as np
import pytest
import random_parts
from field_bench import RECORDS, needs_ngsolve, openems, run_mesh, run_study
from mode_matching import Chain, Section

from emverify.analysis.accuracy.health import check_balance
from emverify.solvers.openems.error.error_bar import ErrorBar
from emverify.solvers.openems.error.refinement import Extrapolated, MeshSequence
from emverify.solvers.openems.job import Simulation
from emverify.study.reading import load_study

FILTER = Path(__file__).parents[3] / "benchmarks" / "iris_filter.yaml"


@pytest.fixture(autouse=True)
def own_devices(monkeypatch):
    monkeypatch.setenv("EMVERIFY_DEVICES", str(FILTER.with_suffix(".py")))


def cavity(thickness):
    """One cavity between two irises, which resonates near 2.6 GHz."""
    iris, lead = Section(thickness, -0.013, 0.013), Section(0.012, -0.04, 0.04)
    chain = Chain(0.08, 0.04, "width", (lead, iris, replace(lead, length=0.076), iris, lead))
    return random_parts.Part(0, chain, (2.45e9, 2.75e9), "")


def bar_of(part, levels=(2, 3, 4)):
    sequence = MeshSequence(
        tuple(Simulation(part.model(), part.band, level, openems().version) for level in levels)
    )
    RECORDS.solve(sequence.jobs)
    return sequence.approximate(RECORDS.record).bar


def test_a_filter_with_24_56_db_of_return_loss_fails_a_limit_of_25():
    (case,) = run_study(load_study(FILTER)).cases
    table = np.loadtxt(FILTER.with_suffix(".s2p"), comments=["!", "#"])
    true = (table[:, 1::2] + 1j * table[:, 2::2]).reshape(-1, 2, 2)
    assert case.verdict == "fail"
    assert case.checks[0].low < 24.56 < case.checks[0].high
    assert (np.abs(case.at_points.s - true) < case.at_points.bound).all()


@pytest.mark.parametrize("seed", [6, 11, 16, 25, 29, 64, 195])
@pytest.mark.parametrize("solver", ["openems", pytest.param("fem", marks=needs_ngsolve)])
def test_the_exact_s_of_a_random_part_is_inside_the_bar_everywhere(seed, solver):
    (case,) = run_study(blind.study_of(seed), solver).cases
    row = blind.row_of(seed, case)
    assert row.verdict == "pass"
    assert row.worst_share < 1


@pytest.mark.parametrize("thickness", [0, 0.0004, 0.0012, 0.0024, 0.003, 0.005, 0.012])
def test_the_bar_holds_and_is_tight_however_thick_an_iris_is_against_a_cell(thickness):
    part = cavity(thickness)
    bar = bar_of(part)
    errors = np.abs(bar.s - part.exact(bar.frequency)[0])
    assert (errors < bar.bound).all()
    assert bar.bound.max() < 10 * errors.max()
    assert not bar.erratic


def test_a_slivers_error_does_not_fall_with_the_level_and_a_coarse_mesh_measures_it():
    part, frequency = cavity(0.0024), np.linspace(2.45e9, 2.75e9, 31)
    from_2, from_4 = (
        bar_of(part, levels).sliver_errors(frequency)[0][levels.index(4)] for levels in ((2, 3, 4), (4, 6, 8))
    )
    assert np.abs(from_4).max() > 5e-4
    assert np.abs(from_2 - from_4).max() < 0.5 * np.abs(from_2).max()


@pytest.mark.parametrize(("fault", "failing"), [(1.0, []), (1.02, ["power", "reciprocity"])])
def test_a_port_that_reads_too_high_is_unhealthy_and_says_how_much_and_where(fault, failing):
    """The part has no symmetry plane between its ports, so nothing forces it to be reciprocal."""
    sections = cavity(0).chain.sections
    part = replace(cavity(0), chain=replace(cavity(0).chain, sections=(*sections, sections[0])))
    runs = [run_mesh(Simulation(part.model(), part.band, level, openems().version)) for level in (2, 3, 4)]
    for run in runs:
        (only,) = run.classes
        only.signals.samples[np.arange(12) % 6 >= 3] *= fault
        only.signals.residues[np.arange(12) % 6 >= 3] *= fault
    unhealthy = [
        check
        for check in check_balance(Extrapolated(MeshSequence(()), ErrorBar(runs)), is_lossy=False)
        if not check.holds
    ]
    assert [check.name for check in unhealthy] == failing
    for check in unhealthy:
        assert f"{check.value:.2g}" in check.detail
        assert "GHz" in check.detail
        assert "`budget`" in check.detail
