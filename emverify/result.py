"""The results of a study, as the writers, the report and the Python API see them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

from emverify.analysis.limits.outcome import Check, Spread, Verdict
from emverify.analysis.limits.power import HotSpot
from emverify.analysis.limits.quantities import Interval
from emverify.analysis.limits.verdict import EXIT_STATUS, worst
from emverify.analysis.response import Circuit, Response, Solution
from emverify.device import Values
from emverify.geometry.arrays import IntArray
from emverify.geometry.views import Mark
from emverify.solvers.findings import Health
from emverify.study import Case, Study

if TYPE_CHECKING:
    import skrf


Mode = Literal["run", "model", "check"]
NOMINAL_IMPEDANCE = 50.0  # stands in where a format demands an impedance and the ports are waveguide modes
MODAL_COMMENT = "Power-normalised waveguide modes, never renormalised: the reference impedance is nominal."
STRICT_NOTE = "No limit is missed, but with --strict a pass with a warning is inconclusive."


def folder_name(study: Study, mode: Mode) -> str:
    """The study's folder inside the output folder."""
    return folder_of(study.name, mode)


def folder_of(name: str, mode: Mode) -> str:
    return name if mode == "run" else f"{name}.{mode}"


@dataclass(frozen=True)
class CaseResult:
    case: Case
    verdict: Verdict
    response: Response | None = None  # what was judged, at every frequency judged; None if broken
    circuit: Circuit | None = None  # at the response's frequencies
    checks: tuple[Check, ...] = ()  # limits in the study's order, then published figures
    health: tuple[Health, ...] = ()
    notes: tuple[str, ...] = ()  # for the terminal and the report; says why, if the case is broken
    solution: Solution | None = None  # from `run` only
    spread: Spread | None = None
    simulation: Response | None = None  # from `check` only: an earlier run of the same case
    points: IntArray | None = None  # where the study's points are in `response`; None if they are all of it
    warnings: tuple[str, ...] = ()  # allowed, but probably a slip; shown once for the whole study
    difference: Response | None = None  # `response` less `simulation`, with the sum of their bars
    marks: tuple[Mark, ...] = ()  # points that the report's pictures single out
    powered: Mapping[str, Interval] = field(default_factory=dict)  # peak_field and heat, as `response` is
    hot_spot: HotSpot | None = None

    @property
    def name(self) -> str:
        return self.case.name

    @property
    def parameters(self) -> Values:
        """Complete, in SI units."""
        return self.case.parameters

    @property
    def uncertainty(self) -> float | None:
        """The bound on |S - true S| over all known entries and frequencies; None if the case is broken."""
        return None if self.response is None else self.response.largest_bound

    @property
    def at_points(self) -> Response | None:
        """The response at the study's points alone."""
        if self.response is None or self.points is None:
            return self.response
        return self.response.at(self.points)

    @property
    def network(self) -> skrf.Network | None:
        """The S-parameters at the study's points; None if the case is broken."""
        import skrf  # takes half a second, and no command needs it

        response = self.at_points
        if response is None:
            return None
        impedances = response.z0 or (NOMINAL_IMPEDANCE,) * response.s.shape[-1]
        return skrf.Network(
            frequency=skrf.Frequency.from_f(response.frequency, unit="Hz"),
            s=response.s.copy(),
            z0=[impedances] * len(response.frequency),  # a flat list could be taken as one a frequency
            name=self.name,
            comments=None if response.z0 else MODAL_COMMENT,
        )


@dataclass(frozen=True)
class StudyResult:
    study: Study
    mode: Mode
    verdict: Verdict
    cases: tuple[CaseResult, ...]
    versions: Mapping[str, str] = field(default_factory=dict)
    checked_file: str = ""  # from `check` only: the file's name, or several with commas between
    checked_files: tuple[str, ...] = ()  # the same, one by one

    def __post_init__(self) -> None:
        """`strict` is applied here, so that it holds for a warning that is added at any stage."""
        if not (self.study.strict and self.warnings):
            return
        cases = tuple(
            replace(case, verdict="inconclusive", notes=(STRICT_NOTE, *case.notes))
            if case.verdict == "pass" and (case.warnings or self.study.warnings)
            else case
            for case in self.cases
        )
        object.__setattr__(self, "cases", cases)
        object.__setattr__(self, "verdict", worst((self.verdict, "inconclusive")))

    @property
    def name(self) -> str:
        return self.study.name

    @property
    def warnings(self) -> tuple[str, ...]:
        """The study's warnings and then the cases', each once."""
        of_cases = (warning for case in self.cases for warning in case.warnings)
        return tuple(dict.fromkeys((*self.study.warnings, *of_cases)))

    @property
    def exit_status(self) -> int:
        """0 pass, 1 fail, 3 inconclusive, 4 broken."""
        return EXIT_STATUS[self.verdict]
