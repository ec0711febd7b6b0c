"""How far a pole-residue form may be from the truth, and which parts then pass a limit for certain.

An error near a resonance is stated relative to its pole, so that it moves with the resonance from part to part.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace

import numpy as np

from emverify.analysis.limits.pole_residue import Forms, Frame
from emverify.analysis.limits.swept import Swept
from emverify.analysis.limits.verdict import margin
from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.solvers.interface import Approximation

# A pole whose frequency is known to this fraction of its half-width is "resolved": its error is of first order,
# and goes into the bar on S. Any other is tried at both ends of where it may lie.
RESOLVED = 0.03


@dataclass(frozen=True)
class FormError:
    """Bounds on the error in each term of a pole-residue form. Those on poles and residues are in hertz."""

    background: FloatArray  # [grid, entry]
    residue: FloatArray  # [pole, entry]
    width: FloatArray  # [pole]
    centre: FloatArray  # [pole]
    peak: FloatArray  # [pole, entry]: the solver's error bar on S at the resonance
    solver_centre: FloatArray  # [pole]: the solver's error in frequency; `peak` covers it only if resolved

    @staticmethod
    def none(frame: Frame) -> FormError:
        poles, entries = len(frame.followed), len(frame.entries)
        background = np.zeros((len(frame.grid), entries))
        by_entry, by_pole = np.zeros((poles, entries)), np.zeros(poles)
        return FormError(background, by_entry, by_pole, by_pole, by_entry, by_pole)

    @staticmethod
    def largest(errors: Iterable[FormError]) -> FormError:
        return FormError(*(np.max(each, axis=0) for each in zip(*map(astuple, errors), strict=True)))

    def plus(self, other: FormError, times: float) -> FormError:
        return FormError(*(a + times * b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def in_s(self, form: Forms) -> float:
        """The largest |dS| for one part, if each of its resonances is taken to lie where it should."""
        width = form.poles[0].imag[:, None]
        at_peaks = (self.residue + np.abs(form.residues[0]) * self.width[:, None] / width) / width
        return float(min(self.background.max() + at_peaks.max(initial=0), 2))

    def bound(self, forms: Forms, frequency: FloatArray) -> FloatArray:
        """The error bar on each entry of S, with the poles where `forms` has them."""
        columns = [np.interp(frequency, forms.frame.grid, each) for each in self.background.T]
        width, nearness = forms.poles.imag, 1 / np.abs(forms.detuning(frequency))
        moved = self.width + np.where(self._is_resolved(forms), self.centre, 0)
        bound = np.stack(columns, axis=-1) + nearness @ self.residue
        bound += nearness**2 @ (np.abs(forms.residues) * moved[..., None])
        return np.asarray(bound + ((nearness * width[:, None])[..., None] * self.peak).max(axis=2, initial=0))

    def passing(self, forms: Forms) -> BoolArray:
        """Three rows that say whether each part passes: for certain, by the form's own values, and possibly."""
        outcome = self._passing_as_placed(forms)
        shift = np.where(self._is_resolved(forms), 0, self.centre + self.solver_centre)
        if shift.any():
            for step in (shift, -shift):
                certain, _, possible = self._passing_as_placed(forms.shifted_inward(step))
                outcome[0] &= certain
                outcome[2] |= possible
        return outcome

    def _is_resolved(self, forms: Forms) -> BoolArray:
        return np.asarray(self.centre + self.solver_centre < RESOLVED * forms.poles.imag)

    def _passing_as_placed(self, forms: Forms) -> BoolArray:
        frequency, limit = forms.frequencies(), forms.frame.limit
        value, low, high = forms.frame.quantity(forms.s_at(frequency), self.bound(forms, frequency))
        best_case = np.clip(np.clip(value, limit.min, limit.max), low, high)
        least = np.minimum(margin(limit, low), margin(limit, high))
        margins = np.array([least, margin(limit, value), margin(limit, best_case)])
        return np.asarray((margins >= 0).all(axis=2))


def misfit(form: Forms, part: Swept) -> FormError:
    """The error of one interpolated form, measured against a field solve of the part that it predicts."""
    frame = form.frame
    solved, none = frame.forms(frame.vector(part)), FormError.none(frame)
    moved = (form.poles - solved.poles)[0]
    return replace(
        none,
        background=none.background + frame.background_error(form, part),
        residue=np.abs(form.residues - solved.residues)[0],
        width=np.abs(moved.imag),
        centre=np.abs(moved.real),
    )


def solver_error(frame: Frame, part: Swept, found: Approximation) -> FormError:
    """A solved part's error bar, split into what moves with each resonance and what stays."""
    form, none = frame.forms(frame.vector(part)), FormError.none(frame)
    poles, sizes = form.poles[0], np.abs(form.residues[0])
    uncertainty = np.array([_uncertainty(pole, found) for pole in poles])
    is_resolved = uncertainty < RESOLVED * poles.imag
    peak = sizes / poles.imag[:, None] * np.minimum(uncertainty / poles.imag, RESOLVED)[:, None]
    for number, pole in enumerate(poles):
        across = pole.real + pole.imag * np.array([-1, 0, 1])
        if is_resolved[number] and found.frequency[0] <= across[0] and across[-1] <= found.frequency[-1]:
            scaled = _bar(frame, found, across) * np.abs(across - pole)[:, None]
            peak[number] = scaled.max(axis=0) / pole.imag

    frequency = np.union1d(frame.grid, part.resolved(frame.span))
    bar, distance = _bar(frame, found, frequency), np.abs(frequency[:, None] - poles)
    moving = ((poles.imag / distance)[..., None] * peak).max(axis=1, initial=0)
    # The bar is about (sqrt(steady) + sqrt(shift))^2, which is less than 1.5 steady + 3 shift.
    shift = np.abs(form.residues[0]).max(axis=1) * uncertainty / np.maximum(distance - uncertainty, 1e-9) ** 2
    moving += 3 * shift[:, ~is_resolved].sum(axis=1, keepdims=True)
    floor = frame.picked(found.bound).min(axis=0)
    background, cell = none.background + floor, np.searchsorted(frame.grid, frequency)
    for node in (cell, cell - (frame.grid[np.minimum(cell, len(frame.grid) - 1)] != frequency)):
        np.maximum.at(background, np.clip(node, 0, len(frame.grid) - 1), bar - moving)
    return replace(none, background=background, peak=peak, solver_centre=uncertainty)


def _bar(frame: Frame, found: Approximation, frequency: FloatArray) -> FloatArray:
    return frame.picked(np.sum(list(found.at(frequency)[1].values()), axis=0))


def _uncertainty(pole: complex, found: Approximation) -> float:
    """The solver's uncertainty in the pole's frequency. Zero for a pole beyond the range that it searches."""
    near = [
        each for each in found.resonances if abs(each.frequency - pole.real) < pole.imag + 1e-6 * pole.real
    ]
    return max((each.uncertainty for each in near), default=0.0)
