"""The solvers by name, in the order of preference."""

from typing import Any

from emverify.solvers.fem.solver import FiniteElements
from emverify.solvers.interface import Job, Solver
from emverify.solvers.openems.solver import OpenEms

SOLVERS: dict[str, type[Solver[Any]]] = {OpenEms.name: OpenEms, FiniteElements.name: FiniteElements}


def solver_of(job: Job) -> Solver[Any]:
    return SOLVERS[job.solver]()
