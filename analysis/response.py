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
MODES: tuple[Mode, ...] = ("run", "model", "check")
UNKNOWN = complex(np.nan, np.nan)
PHASELESS_COMMENT = "Only the magnitude is known of"  # in a Touchstone file, before the entries
MOST_NAMED = 8


@dataclass(frozen=True)
class Response:
    """`s` and `bound` are indexed [frequency, to port, from port]. |s - true S| is at most `bound`.

    A value that was not measured is NaN, with an infinite bound.
    """

    frequency: FloatArray
    s: ComplexArray
    bound: FloatArray
    z0: tuple[float, ...] | None = None  # one a port; None for waveguide modes, which are never renormalised
    phaseless: tuple[Entry, ...] = ()  # entries of which only the magnitude is known, and is bounded

    @property
    def known(self) -> BoolArray:
        return ~np.isnan(self.s)

    @property
    def has_phase(self) -> BoolArray:
        """Indexed [to port, from port]."""
        mask = np.ones(self.s.shape[1:], dtype=bool)
        for to, source in self.phaseless:
            mask[to - 1, source - 1] = False
        return mask

    @property
    def largest_bound(self) -> float:
        """Over the values that are known."""
        known = self.known
        return float(self.bound[known].max()) if known.any() else np.inf

    def without(self, unknown: BoolArray) -> Self:
        """With these values unknown, besides those that already are."""
        unknown = unknown | ~self.known
        return replace(
            self, s=np.where(unknown, UNKNOWN, self.s), bound=np.where(unknown, np.inf, self.bound)
        )

    def at(self, index: IntArray) -> Self:
        """At some of its frequencies."""
        return replace(self, frequency=self.frequency[index], s=self.s[index], bound=self.bound[index])


@dataclass(frozen=True)
class Caveats:
    """What must travel with a response, besides its bar. No verdict may rest on one that has `doubts`."""

    mode: Mode = "run"  # the command that gave it
    doubts: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def entries_where(mask: BoolArray) -> list[Entry]:
    """The entries that mask[frequency, to port, from port] holds at any frequency, column by column."""
    return [(to + 1, source + 1) for source, to in np.argwhere(mask.any(axis=0).T).tolist()]


def entry_name(entry: Entry) -> str:
    return f"S{entry[0]}{'_' if max(entry) > 9 else ''}{entry[1]}"


def entry_names(entries: Sequence[Entry]) -> str:
    """As in "S12, S22 and S32", cut short if there are many."""
    names = [entry_name(entry) for entry in entries[:MOST_NAMED]]
    if len(entries) > MOST_NAMED:
        names.append(f"{len(entries) - MOST_NAMED} more")
    return in_prose(names)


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
    solver: str = ""  # whose result it is
    solvers: tuple[SolverRun, ...] = ()  # each that ran
    peak_field: PeakField | None = (
        None  # this and `heat` are at the response's frequencies, if a power is given
    )
    heat: Heat | None = None
