"""Solved candidates as vectors that can be added and scaled, and the clearance that such a vector leaves."""

from collections.abc import Sequence

import numpy as np

from emverify.analysis.limits.clearance import clearance
from emverify.analysis.limits.limit import Limit, Roles
from emverify.analysis.limits.pole_residue import Forms, Frame
from emverify.analysis.limits.swept import Swept
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.sampling import SAG

Candidate = tuple[Swept, ...]  # the solved part of each limit's case
Goal = tuple[Limit, tuple[float, float]]  # a limit, and the frequencies that it covers


class Comparison:
    """The candidates in one pole-residue frame for each limit. It follows the resonances that they all have.

    A step may move a pole `reach` times as far as it ranges among them. `pole_error` is the error in the
    frequency of a narrow resonance, in hertz, by which it has to clear a limit's band.
    """

    def __init__(
        self,
        goals: Sequence[Goal],
        roles: Roles,
        candidates: Sequence[Candidate],
        pole_error: float,
        reach: float = 1,
    ) -> None:
        self._pole_error = pole_error
        self._frames = [
            Frame.of(limit, roles, span, parts, reach).common_to(parts)
            for (limit, span), parts in zip(goals, zip(*candidates, strict=True), strict=True)
        ]
        self._ends = np.cumsum([len(each) for each in self._vectors(candidates[0])])[:-1]

    def vector(self, candidate: Candidate) -> ComplexArray:
        return np.concatenate(self._vectors(candidate))

    def clearances(self, vectors: ComplexArray) -> FloatArray:
        """The least clearance of each limit, as [limit, vector]."""
        pieces = np.split(np.atleast_2d(vectors), self._ends, axis=1)
        return np.array(
            [self._least(frame.forms(each)) for frame, each in zip(self._frames, pieces, strict=True)]
        )

    def overlooked(self, candidate: Candidate) -> FloatArray:
        """The clearance that the candidate loses to sharp features which the frames leave out, as [limit, 1]."""
        as_solved = []
        for frame, part in zip(self._frames, candidate, strict=True):
            s = part.s_at(part.resolved(frame.span))
            as_solved.append([clearance(frame.limit, s[:, 0], frame.roles, s[:, -1]).min()])
        lost = self.clearances(self.vector(candidate)) - as_solved
        return np.where(lost > SAG, lost, 0)

    def _vectors(self, candidate: Candidate) -> list[ComplexArray]:
        return [frame.vector(part) for frame, part in zip(self._frames, candidate, strict=True)]

    def _least(self, forms: Forms) -> FloatArray:
        shift = np.where(forms.poles.imag < self._pole_error, self._pole_error, 0.0)
        placings = [forms, forms.shifted_inward(shift)] if shift.any() else [forms]
        return np.asarray(np.min([_clearance(each).min(axis=1) for each in placings], axis=0))


def _clearance(forms: Forms) -> FloatArray:
    frame = forms.frame
    s = frame.matrices(forms.s_at(forms.frequencies()) if len(frame.followed) else forms.background)
    return clearance(frame.limit, s[..., 0, :, :], frame.roles, s[..., -1, :, :])
