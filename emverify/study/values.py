"""A study after it has been read and checked: frozen values in SI units."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from emverify.analysis.limits.limit import Limit
from emverify.device import Band, Device, Values
from emverify.geometry.generators.stackup import Stackup
from emverify.geometry.materials import Metal
from emverify.geometry.model import Model
from emverify.geometry.pose import Pose
from emverify.solvers.interface import Problem
from emverify.solvers.registry import SOLVERS
from emverify.study.cad_files import CadFile

STUDY_FORMAT = 1
SOLVER_CHOICES = ("auto", *SOLVERS, "both")
DEFAULT_ACCURACY = 0.01
DEFAULT_BUDGET = 2e11  # cell updates: a quarter of an hour on one core


@dataclass(frozen=True)
class Case:
    """One part to solve. `name` is safe as a folder name, and is "nominal" when nothing is swept."""

    name: str
    parameters: Values  # complete
    swept: Values  # the parameters that the sweep sets, with this case's values
    model: Model | None  # None in a study with no device
    limits: tuple[Limit, ...] = ()  # those whose `where` holds here, in the study's order
    published: tuple[Limit, ...] = ()
    deferred: tuple[Limit, ...] = ()  # those of both kinds that need a measurement, which only `check` has
    powered: tuple[Limit, ...] = ()  # those of both kinds that need the fields, which only `run` has

    @property
    def has_air(self) -> bool:
        return self.model is not None and any(material.is_air for material in self.model.materials)

    @cached_property
    def pose(self) -> Pose:
        """How the part lies in the solvers. The study must have a device."""
        assert self.model is not None
        return Pose.of(self.model)

    def deferring(self) -> Case:
        """The case with the limits that need more than S moved to `deferred` and `powered`, away from any search."""
        return replace(
            self,
            limits=tuple(each for each in self.limits if not (each.needs_measurement or each.needs_power)),
            published=tuple(
                each for each in self.published if not (each.needs_measurement or each.needs_power)
            ),
            deferred=tuple(each for each in self.limits + self.published if each.needs_measurement),
            powered=tuple(each for each in self.limits + self.published if each.needs_power),
        )


@dataclass(frozen=True)
class Range:
    """Where `tune` may move a parameter, and the step to which the answer is rounded."""

    low: float
    high: float
    step: float


@dataclass(frozen=True)
class Tolerance:
    """A half-width, as a fraction of the nominal value if `relative`. For `normal` it is three sigma."""

    half_width: float
    relative: bool = False
    distribution: Literal["uniform", "normal"] = "uniform"

    def about(self, nominal: float) -> float:
        """The half-width in the parameter's own unit."""
        return self.half_width * (abs(nominal) if self.relative else 1)


@dataclass(frozen=True)
class Study:
    name: str
    device: Device | None
    band: Band | None  # None only in a study with no device
    cases: tuple[Case, ...]
    parameters: Values = field(default_factory=dict)  # as given, before sweeps, defaults and synthesis
    limits: tuple[Limit, ...] = ()
    published: tuple[Limit, ...] = ()
    accuracy: float = DEFAULT_ACCURACY
    budget: float = DEFAULT_BUDGET
    symmetry: bool = True
    tune: Mapping[str, Range] = field(default_factory=dict)
    tolerances: Mapping[str, Tolerance] = field(default_factory=dict)
    ports: tuple[int, ...] | None = None
    z0: float | None = None
    measurement_uncertainty: float | None = None
    notes: str = ""
    file_name: str = ""  # without its folder, so that no result records a path
    text: str = ""  # the file as it was read
    files: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # the part's ports, by file name
    warnings: tuple[str, ...] = ()  # what reading found to be allowed, but probably a slip
    wants_no_limits: bool = False  # it says `limits: none`
    strict: bool = False  # a pass with a warning is inconclusive; set by the command, not by the file
    solver: str = "auto"
    metal: Metal | None = None  # None leaves each Model as its device built it: perfect, as a rule
    stackup: Stackup | None = None  # as given; a case's own is `stackup.with_values(case.parameters)`
    cad_files: tuple[CadFile, ...] = ()
    power: float | None = None  # into port 1, in watts

    def problem(self, case: Case) -> Problem:
        """The problem that a solver gets for this case. The study must have a device."""
        assert self.band is not None
        band, wants_peak = (self.band.start, self.band.stop), self.power is not None and case.has_air
        return Problem(case.pose.model, band, self.symmetry, wants_peak)
