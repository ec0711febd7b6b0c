"""What a solver offers. The rest of emverify uses nothing else of it.

A `Solver` makes a first `Plan` for a `Problem`. The plan's `Job`s may run on any machine. Each writes its raw output
to a file, its record, which only its own solver can read. The records give an `Approximation`: S, its error bar,
and the next plan. No step depends on a clock or on chance, so the same problem always takes the same steps.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, NamedTuple, Self, TypeVar

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.model import Model
from emverify.solvers.findings import Details, Health, Heat, PeakField
from emverify.solvers.job_hash import job_hash
from emverify.solvers.resonance import Resonance

# Work is what a study's `budget` counts. Unlike time, it is the same on every machine.
WORK_UNIT, WORK_PER_SECOND = "cell updates", 1.5e8


@dataclass(frozen=True)
class Problem:
    model: Model
    band: tuple[float, float]
    symmetry: bool = True  # whether the part's mirror planes may be used
    peak_field: bool = False  # whether the peak electric field is wanted too


class Cost(NamedTuple):
    """What one job is expected to need, before it runs. `size` is in the solver's `size_unit`."""

    work: float
    seconds: float
    memory_mb: int
    threads: int
    size: int


class Job(ABC):
    solver: ClassVar[str]  # the name of its solver, and of that one's folder

    @property
    @abstractmethod
    def cost(self) -> Cost: ...

    @property
    @abstractmethod
    def setup(self) -> Hashable:
        """Jobs for which this is equal share their mesh, and so are quicker if one process solves them all."""

    @abstractmethod
    def to_json(self) -> str: ...

    @cached_property
    def hash(self) -> str:
        return job_hash(self.solver, self.to_json())


Records = Callable[[Job], Any]  # a job's record, as its solver read it


def work_of(jobs: Iterable[Job]) -> float:
    return sum(job.cost.work for job in jobs)


class Plan(ABC):
    """All the jobs that one approximation rests on, those of earlier plans included."""

    @property
    @abstractmethod
    def jobs(self) -> tuple[Job, ...]: ...

    @property
    @abstractmethod
    def meshes(self) -> int: ...

    @abstractmethod
    def near_copy(self, model: Model, effort: Literal["rough", "fair", "full"]) -> Plan:
        """A plan for a slightly different part, on this plan's meshes, so that S changes smoothly between the two.

        "rough" is good enough to search with, "fair" to take differences, and "full" is as good as this plan.
        """

    @abstractmethod
    def s_at(self, records: Records, frequency: FloatArray) -> ComplexArray:
        """S without its error bar, which is quicker to find than a whole `Approximation`."""

    @abstractmethod
    def poles(self, records: Records) -> ComplexArray:
        """The resonances that `s_at` shows in and near the band, as complex frequencies in hertz."""

    @abstractmethod
    def approximate(self, records: Records) -> Approximation: ...


class Forecast(NamedTuple):
    """The work that will still be needed after the next plan. It is infinite if the goal cannot be reached."""

    work: float
    is_least: bool = False  # `work` is only a lower bound


@dataclass(frozen=True)
class Losses:
    """Where the power goes between the reference planes, as found from the fields and not from S.

    `lost` and its `bound` are by destination: "metal", "dielectric" or "open". One that takes nothing may be left
    out. Each is [frequency, driven port], as a fraction of the power sent into that port with the others matched.
    """

    lost: dict[str, FloatArray]
    bound: dict[str, FloatArray]
    is_forced: bool = False  # the method makes them add up to what S loses
    # A lossy feed's own waves have a complex impedance, and then carry the power Re((a - b)^H overlap (a + b)).
    overlap: ComplexArray | None = None  # [frequency, port, port]; None for the unit matrix
    # Finds the same with each reference plane that lies inside the part moved out to its port's face.
    as_drawn: Callable[[], Losses] | None = None


class Approximation(ABC):
    """S and its bar so far, at frequencies between which S is nearly straight. Arrays are [frequency, to, from]."""

    frequency: FloatArray
    s: ComplexArray
    parts: dict[str, FloatArray]  # of the bar, by name
    as_solved: ComplexArray  # [solve, ...]: S before any extrapolation, which should conserve power
    imbalance: FloatArray  # the part of the bar that may break conservation of power, or reciprocity
    is_reciprocity_forced: bool

    @property
    def bound(self) -> FloatArray:
        return np.asarray(np.sum(list(self.parts.values()), axis=0))

    @abstractmethod
    def at(self, frequency: FloatArray) -> tuple[ComplexArray, dict[str, FloatArray]]:
        """S and the bar's parts anywhere in the band."""

    @property
    def resonances(self) -> tuple[Resonance, ...]:
        """All in and near the band, if the solver `finds_every_resonance`."""
        return ()

    def losses(self, frequency: FloatArray) -> Losses | None:
        """Anywhere in the band. None if the solver cannot tell where this part's power goes."""
        return None

    def heat(self, frequency: FloatArray) -> Heat | None:
        """Of the whole part as it is drawn, and of any feed from there out to a reference plane."""
        if (losses := self.losses(frequency)) is None:
            return None
        losses = losses.as_drawn() if losses.as_drawn else losses
        fraction, bound = (
            sum((each[name][:, 0] for name in ("metal", "dielectric") if name in each), 0 * frequency)
            for each in (losses.lost, losses.bound)
        )
        return Heat(fraction, bound)

    def peak_field(self, frequency: FloatArray) -> PeakField | None:
        """Anywhere in the band. None if the problem did not ask for it, or the solver cannot bound it."""
        return None

    def plan_for_fields(self) -> Plan | None:
        """A next step that narrows the bars of `peak_field` and `heat`, if `next_plan` may not."""
        return None

    @abstractmethod
    def own_checks(self, accuracy: float) -> tuple[Health, ...]:
        """The health checks that only this solver can make. The last of them is named "convergence"."""

    @abstractmethod
    def next_plan(self, goal: float, is_balanced: bool) -> Plan | str:
        """The next step towards a bar of `goal`, or why there is none.

        `is_balanced` says whether the checks on power and reciprocity hold.
        """

    @abstractmethod
    def forecast(self, next_plan: Plan, goal: float) -> Forecast: ...

    @abstractmethod
    def details(self) -> Details: ...


J = TypeVar("J", bound=Job)


@dataclass(frozen=True)
class Solver(ABC, Generic[J]):
    """`installed` gives one with its `version`. One without can still plan, and solve a job planned elsewhere."""

    name: ClassVar[str]
    title: ClassVar[str]  # as its makers write it
    method: ClassVar[str]  # as in "The solver is ..."
    size_unit: ClassVar[str]
    meshes_needed: ClassVar[int]  # the fewest meshes that a first plan needs, to lead to a verdict
    finds_every_resonance: ClassVar[bool] = False  # however narrow; one that does not can miss a deep notch
    finds_peak_field: ClassVar[bool] = False
    version: str = ""

    @classmethod
    @abstractmethod
    def installed(cls) -> Self:
        """With the version on this machine. Raises `SolverMissing`, with the way to install it, if there is none."""

    def examine(self) -> str:
        """For `emverify doctor`. Raises `SolverError` if what is installed will not do."""
        return self.version

    @abstractmethod
    def refusal(self, problem: Problem, most_work: float) -> str | None:
        """Why it cannot bound this problem's error, or cannot begin within `most_work`. None if it can.

        The text completes a sentence that begins with the case's name.
        """

    @abstractmethod
    def first_plan(self, problem: Problem, budget: float) -> Plan:
        """As much of what a verdict needs as the budget allows, and at least enough for some result."""

    def search_plan(self, problem: Problem) -> Plan:
        """If it `finds_every_resonance`, the cheapest plan that does, however roughly it places them."""
        return self.first_plan(problem, 0.0)

    @abstractmethod
    def job_from_json(self, text: str) -> J: ...

    def prepare(self, job: J) -> None:
        """Optional: do a job's set-up ahead of `solve`. It is called in a thread, while another job is solved."""

    @abstractmethod
    def solve(self, job: J, record: Path, threads: int = 1, memory_mb: int | None = None) -> None:
        """Raises `SolverError`, or `TooLarge` rather than take much more than `memory_mb`."""

    @abstractmethod
    def read(self, job: J, record: Path) -> Any:
        """Raises `DamagedRecord` unless the file is this very job's, as it was written."""
