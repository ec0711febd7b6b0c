"""The solvers by name."""

from typing import Any

from emverify.solvers.interface import Job, Solver
from emverify.solvers.openems.solver import OpenEms

SOLVERS: dict[str, type[Solver[Any]]] = {OpenEms.name: OpenEms}
DEFAULT = SOLVERS["openems"]


def solver_of(job: Job) -> Solver[Any]:
    return SOLVERS[job.solver]()
