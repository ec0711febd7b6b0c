"""The results of a study, as the writers, the report and the Python API see them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from emverify.analysis.limits.outcome import Check, Spread, Verdict
from emverify.analysis.limits.power import HotSpot
from emverify.analysis.limits.quantities import Interval
from emverify.analysis.limits.verdict import EXIT_STATUS, worst
from emverify.analysis.response import PHASELESS_COMMENT, Caveats, Circuit, Response, Solution, entry_name
from emverify.analysis.response import Mode as Mode
from emverify.analysis.touchstone.error_bar import bar_comments
from emverify.device import Values
from emverify.geometry.arrays import IntArray
from emverify.geometry.views.marks import Mark
from emverify.solvers.findings import Health
from emverify.study import Case, Study

if TYPE_CHECKING:
    import skrf

NOMINAL_IMPEDANCE = 50.0  # written for waveguide modes, where a format demands an impedance
MODAL_COMMENT = "Power-normalised waveguide modes, never renormalised: the reference impedance is nominal."
CLOSED_FORM = "Its values are a closed-form model's, which has no error bar. No fields were solved."
FAILED_HEALTH = "A health check does not hold."
OUT_OF_RANGE = "The part is outside the closed-form model's range:"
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
    warnings: tuple[str, ...] = ()  # allowed, but probably a mistake; shown once for the whole study
    difference: Response | None = None  # `response` less `simulation`, with the sum of their bars
    marks: tuple[Mark, ...] = ()  # points that the report's pictures single out
    powered: Mapping[str, Interval] = field(default_factory=dict)  # peak_field and heat, at each frequency
    hot_spot: HotSpot | None = None
    caveats: Caveats = field(default_factory=Caveats)  # stored in its files; `StudyResult` fills them in

    @property
    def name(self) -> str:
        return self.case.name

    @property
    def parameters(self) -> Values:
        """The given and the derived values, in SI units."""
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
    def comments(self) -> tuple[list[str], list[str]]:
        """The comments above and below a Touchstone file's data, with the error bar. The case must not be broken."""
        listed = self.at_points
        assert listed and self.response
        said = [] if listed.z0 else [MODAL_COMMENT]
        if not listed.known.all():
            said.append("A value that is unknown is written as nan.")
        if listed.phaseless:
            said.append(f"{PHASELESS_COMMENT} {' '.join(map(entry_name, listed.phaseless))}")
        above, below = bar_comments(listed, self.response, self.caveats)
        return [*said, *above], below

    @property
    def network(self) -> skrf.Network | None:
        """The S-parameters at the study's points; None if the case is broken.

        Its comments hold the error bar, so that `check` honours the bar in a file that scikit-rf writes from it.
        """
        import skrf  # takes half a second, and no command needs it

        response = self.at_points
        if response is None:
            return None
        impedances = response.z0 or (NOMINAL_IMPEDANCE,) * response.s.shape[-1]
        return skrf.Network(
            frequency=skrf.Frequency.from_f(response.frequency, unit="Hz"),
            s=response.s.copy(),
            z0=[impedances] * len(response.frequency),  # a flat list could be read as z0 by frequency
            name=self.name,
            comments="\n".join(line for lines in self.comments for line in lines),
        )


@dataclass(frozen=True)
class StudyResult:
    study: Study
    mode: Mode
    verdict: Verdict
    cases: tuple[CaseResult, ...]
    versions: Mapping[str, str] = field(default_factory=dict)
    checked_file: str = ""  # from `check` only: the file's name, or several with commas between
    checked_files: tuple[str, ...] = ()  # from `check` only: each file's name
    has_stored_bar: bool = False  # from `check` only: every file came with emverify's error bar

    def __post_init__(self) -> None:
        """`strict` is applied here, so that it holds for a warning that is added at any stage."""
        of_part = _part_warnings(self.study) if self.mode != "check" else []
        cases = tuple(_with_caveats(case, self.study, self.mode, of_part) for case in self.cases)
        object.__setattr__(self, "cases", cases)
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


def _part_warnings(study: Study) -> list[str]:
    """The study's warnings, less those about its limits, which say nothing of the S-parameters."""
    places = tuple(f"{limit.place}: " for limit in study.limits + study.published)
    return [
        each for each in study.warnings if not each.startswith(places) and "nothing is checked" not in each
    ]


def _with_caveats(case: CaseResult, study: Study, mode: Mode, of_part: list[str]) -> CaseResult:
    doubts = list(case.caveats.doubts)
    if mode != "check":  # in `check`, a health check only warns, and values may be unknown
        doubts = [f"{FAILED_HEALTH} {each.detail}" for each in case.health if not each.holds]
        if case.response and not case.response.known.all():
            doubts.append("Some of its S-parameters are not numbers.")
    if mode == "model" and case.circuit:
        doubts += [f"{OUT_OF_RANGE} {each}" for each in case.circuit.out_of_range]
    # A place in the study file is left out, so that the resolved study gives the same bytes.
    place = re.compile(rf"^{re.escape(study.file_name)}(:\d+)?: ")
    warnings = (*[CLOSED_FORM] * (mode == "model"), *of_part, *case.warnings)
    caveats = Caveats(mode, tuple(doubts), tuple(place.sub("", each) for each in warnings))
    return case if caveats == case.caveats else replace(case, caveats=caveats)
