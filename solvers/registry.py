"""The solvers by name, in the order of preference."""

from typing import Any

from emverify.solvers.fem.solver import FiniteElements
from emverify.solvers.interface import Job, Solver
from emverify.solvers.openems.solver import OpenEms

SOLVERS: dict[str, type[Solver[Any]]] = {OpenEms.name: OpenEms, FiniteElements.name: FiniteElements}


def solvers_for(choice: str) -> list[str]:
    """Those that a study's `solver` names. `both` is the first two, and `auto` may take any."""
    return {"auto": list(SOLVERS), "both": list(SOLVERS)[:2]}.get(choice, [choice])


def thorough_solver() -> str:
    """The first that finds every resonance, however narrow."""
    return next(name for name, solver in SOLVERS.items() if solver.finds_every_resonance)


def solver_of(job: Job) -> Solver[Any]:
    return SOLVERS[job.solver]()
