"""The factorisation, against dense solves and on meshes where rounding is hard."""

import numpy as np
import pytest
from fem_bench import MM, WR90, solve, solved
from scipy.sparse import csr_array

from emverify.geometry.generators import striplines, waveguides
from emverify.geometry.generators.substrates import Substrate
from emverify.solvers.errors import SolverError
from emverify.solvers.fem.linalg.multifrontal import Factors, reordered
from emverify.solvers.fem.linalg.nested_dissection import Dissection
from emverify.solvers.fem.simulation import Fineness, Simulation

SLITS = waveguides.slit_coupler(**WR90, wall=MM, slit_width=8 * MM, pitch=11 * MM, screw_depths=[0, 0])
COUPLER = Simulation(SLITS, (9.5e9, 10.5e9), Fineness(4, 2))


@pytest.mark.parametrize("fields", [1, 3])
@pytest.mark.parametrize("kept_share", [0, 0.1, 1])
def test_factors_match_a_dense_solve_for_each_choice_of_zeros(fields, kept_share):
    random, size = np.random.default_rng(1), 620
    unknowns, matrix = np.zeros((30, size), int), np.zeros((size, size))
    for element in range(30):
        own = slice(20 * element, 20 * element + 40)
        unknowns[element, own] = 1
        matrix[own, own] += random.standard_normal((40, 40))
    lower = np.tril(matrix, -1)  # with no diagonal, pivots must come in pairs
    matrix = lower + lower.T
    chosen, kept_back = random.random(size) < 0.9, random.random(size) < kept_share
    dissection = Dissection(csr_array(unknowns), np.arange(30.0)[:, None], chosen)
    elimination, scale = dissection.elimination(chosen, kept_back), random.uniform(0.5, 2, size)
    factors = Factors(
        reordered(csr_array(3 * lower), csr_array(lower), 2, scale, elimination.order), scale, elimination
    )
    loads = random.standard_normal((fields, size))
    for share in (0, 0.3):
        is_zero = kept_back & (random.random(size) < share)
        factors.hold(is_zero)
        free, expected = chosen & ~is_zero, np.zeros_like(loads)
        expected[:, free] = np.linalg.solve(matrix[free][:, free], loads[:, free].T).T
        assert np.abs(factors.solve(loads) - expected).max() < 1e-8 * np.abs(expected).max()


def test_classes_with_no_room_to_share_factors_give_the_same_s(monkeypatch):
    shared, band = solved(COUPLER), np.linspace(*COUPLER.band, 5)
    monkeypatch.setattr("emverify.solvers.fem.solve.factor_bytes", lambda *_: 0)
    assert np.abs(solved.__wrapped__(COUPLER).s(band) - shared.s(band)).max() < 1e-9


def test_thin_layers_do_not_drown_in_rounding():
    pair = striplines.edge_coupler(Substrate(1.6 * MM, 2.2), width=MM, gap=0.4 * MM, length=20 * MM)
    coarse, fine = (solved(Simulation(pair, (2e9, 3e9), Fineness(3, layers))) for layers in (5, 6))
    assert np.abs(fine.s(np.array([2.5e9])) - coarse.s(np.array([2.5e9]))).max() < 1e-4


def test_factors_that_leave_a_residual_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("emverify.solvers.fem.sweep.shift_invert.MOST_RESIDUAL", 1e-30)
    with pytest.raises(SolverError, match="could be solved only to"):
        solve(COUPLER, tmp_path / "record.h5", "name", 8000)
