"""S-parameters with their error bar, and all else that solving a case gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from emverify.geometry.errors import in_prose
from emverify.solvers.findings import Details, Health, Heat, PeakField
from emverify.solvers.findings import Impedance as Impedance

Entry = tuple[int, int]  # (to port, from port), counted from one
Waves = Literal["traveling", "pseudo", "power"]  # the definitions of S, by scikit-rf's names
Mode = Literal["run", "model", "check"]
UNKNOWN = complex(np.nan, np.nan)
PHASELESS_COMMENT = "Only the magnitude is known of"  # in a Touchstone file, before the entries
MOST_NAMED = 8  # entries that one message lists


@dataclass(frozen=True)
class Response:
    """`s` and `bound` are indexed [frequency, to port, from port]. |s - true S| is at most `bound`.

    A value that was not measured is NaN, with an infinite bound.
    """

    frequency: FloatArray
    s: ComplexArray
    bound: FloatArray
    z0: tuple[float, ...] | None = (
        None  # for each port; None for waveguide modes, which are never renormalised
    )
    phaseless: tuple[Entry, ...] = ()  # entries with no phase, whose `bound` is on the magnitude alone

    @property
    def known(self) -> BoolArray:
        return ~np.isnan(self.s)

    @property
    def has_phase(self) -> BoolArray:
        """Whether each entry's phase is known, indexed [to port, from port]."""
        mask = np.ones(self.s.shape[1:], dtype=bool)
        for to, source in self.phaseless:
            mask[to - 1, source - 1] = False
        return mask

    @property
    def largest_bound(self) -> float:
        """The widest error bar among the values that are known."""
        known = self.known
        return float(self.bound[known].max()) if known.any() else np.inf

    def without(self, unknown: BoolArray) -> Self:
        """A copy in which the values that the mask selects are unknown too."""
        unknown = unknown | ~self.known
        return replace(
            self, s=np.where(unknown, UNKNOWN, self.s), bound=np.where(unknown, np.inf, self.bound)
        )

    def at(self, index: IntArray) -> Self:
        """A copy with only the frequencies at these indices."""
        return replace(self, frequency=self.frequency[index], s=self.s[index], bound=self.bound[index])


@dataclass(frozen=True)
class Caveats:
    """The warnings and doubts that are stored with a response. No verdict may rest on one that has `doubts`."""

    mode: Mode = "run"  # the command that gave it
    doubts: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def entries_where(mask: BoolArray) -> list[Entry]:
    """The entries that mask[frequency, to port, from port] holds at any frequency, column by column."""
    return [(to + 1, source + 1) for source, to in np.argwhere(mask.any(axis=0).T).tolist()]


def entry_name(entry: Entry) -> str:
    return f"S{entry[0]}{'_' if max(entry) > 9 else ''}{entry[1]}"


def entry_names(entries: Sequence[Entry]) -> str:
    """The entries as text, such as "S12, S22 and S32", cut short if there are many."""
    return in_prose([entry_name(entry) for entry in entries], most=MOST_NAMED)


def describe_ohms(z0: tuple[float, ...]) -> str:
    """The ports' reference impedances as text, with one number if they are all equal."""
    return ", ".join(f"{each:.5g}" for each in (z0 if len(set(z0)) > 1 else z0[:1])) + " ohm"


@dataclass(frozen=True)
class Circuit:
    """A closed-form model over the frequencies that it was asked for."""

    s: ComplexArray
    description: str
    validity: str  # the range in which it holds, in words
    out_of_range: tuple[str, ...] = ()  # each way in which this part lies outside that range
    impedances: tuple[Impedance, ...] = ()


@dataclass(frozen=True)
class SolverRun:
    """What one solver found for a case, at the frequencies of the case's response."""

    name: str
    title: str
    version: str
    response: Response
    jobs: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Solution(Details):
    """The result of a case's refinement.

    The response's frequencies hold the study's points, every frequency that a limit names, and enough more
    that no peak or dip lies between them. `parts` names the terms whose sum is its bound.
    """

    response: Response
    parts: dict[str, FloatArray]
    health: tuple[Health, ...]
    solver: str = ""  # the name of the solver that gave `response`
    solvers: tuple[SolverRun, ...] = ()  # the result of every solver that ran
    # If the study gives a power, these two are at the response's frequencies.
    peak_field: PeakField | None = None
    heat: Heat | None = None
