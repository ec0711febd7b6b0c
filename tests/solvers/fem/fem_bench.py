"""Solving with finite elements in the test's own process."""

import tempfile
from functools import cache
from pathlib import Path

import pytest

from emverify.solvers.fem.error.error_bar import ErrorBar
from emverify.solvers.fem.error.hp_refinement import first_simulations, next_simulations
from emverify.solvers.fem.reading import Reading
from emverify.solvers.fem.record import read_record

solve = pytest.importorskip("emverify.solvers.fem.solve", reason="NGSolve is not installed").solve

MM = 1e-3
WR90 = {"a": 22.86 * MM, "b": 10.16 * MM}


@cache
def solved(simulation):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "record.h5"
        solve(simulation, path, "name", 8000)
        return Reading(read_record(path, simulation, "name"))


def refined(model, band, accuracy):
    readings, simulations = [], first_simulations(model, band)
    while simulations:
        readings += map(solved, simulations)
        simulations = next_simulations(ErrorBar(readings), accuracy)
    return ErrorBar(readings)
