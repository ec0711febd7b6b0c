"""S over one limit's frequencies, as a smooth background plus the poles and residues of the resonances that move.

At a fixed frequency, S jumps when a narrow resonance passes by. The resonance's pole and residue change
smoothly with the part's dimensions, and so does the rest of S. They are what can be interpolated between parts.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import TypeVar

import numpy as np
import scipy
from numpy.typing import NDArray

from emverify.analysis.limits.limit import Limit, Roles
from emverify.analysis.limits.quantities import Interval, entries, evaluate
from emverify.analysis.limits.swept import LEAST_Q, Swept
from emverify.analysis.limits.tightest import with_least
from emverify.analysis.limits.verdict import margin
from emverify.geometry.arrays import ComplexArray, FloatArray, IntArray

T = TypeVar("T", np.float64, np.complex128)

GRID_SIZES = (17, 33, 65, 129, 257)
GRID_ERROR = 1e-4  # in S, of interpolating the background along the frequency
# A resonance is followed if leaving it in the background would put S off by about this much. The second value is
# for one that some parts lack, which costs more solves to follow. Both only steer the cost: errors are measured.
WORTH_FOLLOWING, WORTH_SEEKING = 2e-3, 0.03
CLOSE = 0.03  # as a fraction of the frequency; finite elements see every resonance to 0.05 beyond the band
LEAST_WIDTH = 1e-13  # as a fraction of the frequency, which double precision still resolves
# In half-widths from a resonance's centre. These are evenly spaced round the circle that S describes.
ROUND_A_RESONANCE = np.tan(np.pi * (np.arange(15) - 7) / 15)


@dataclass(frozen=True)
class Frame:
    """The layout of the pole-residue form for one limit. It turns a part into a vector that varies smoothly."""

    limit: Limit
    roles: Roles
    grid: FloatArray  # evenly spaced over the limit's frequencies
    shape: tuple[int, ...]  # of S at one frequency: layers, ports, ports
    poles: ComplexArray  # of each resonance that any part has, as it was first seen
    residues: ComplexArray
    followed: IntArray  # the indices of the poles that are tracked, and so kept out of the background

    @staticmethod
    def of(
        limit: Limit, roles: Roles, span: tuple[float, float], parts: Sequence[Swept], reach: float
    ) -> Frame:
        """The frame for `parts`. Each pole is expected to move `reach` times as far as it does among them."""
        poles, residues = parts[0].poles, parts[0].residues
        seen: list[list[tuple[complex, float]]] = [[] for _ in poles]
        for part in parts:
            known, own = _matched(poles, residues, part)
            new = np.setdiff1d(np.arange(len(part.poles)), own)
            known, own = np.r_[known, len(poles) + np.arange(len(new))], np.r_[own, new]
            poles, residues = np.r_[poles, part.poles[new]], np.r_[residues, part.residues[new]]
            seen += [[] for _ in new]
            for number, index in zip(known, own, strict=True):
                seen[number].append((part.poles[index], np.abs(part.residues[index]).max()))
        is_followed = [_is_worth_following(each, len(each) == len(parts), span, reach) for each in seen]
        shape = parts[0].s_at(np.array(span[:1])).shape[1:]
        frame = Frame(limit, roles, np.array(span[:1]), shape, poles, residues, np.flatnonzero(is_followed))
        sample = next(filter(frame.fits, parts), None)
        for size in GRID_SIZES if span[1] > span[0] else ():
            frame = replace(frame, grid=np.linspace(*span, size))
            if (
                not sample
                or frame.background_error(frame.forms(frame.vector(sample)), sample).max() < GRID_ERROR
            ):
                break
        return frame

    @property
    def span(self) -> tuple[float, float]:
        return float(self.grid[0]), float(self.grid[-1])

    def fits(self, part: Swept) -> bool:
        """False if the part lacks a followed resonance, which a symmetry may have uncoupled."""
        return bool(np.isin(self.followed, _matched(self.poles, self.residues, part)[0]).all())

    def common_to(self, parts: Sequence[Swept]) -> Frame:
        """A copy that follows only the resonances that all these parts have."""
        known = (_matched(self.poles, self.residues, part)[0] for part in parts)
        return replace(self, followed=reduce(np.intersect1d, known, self.followed))

    def vector(self, part: Swept) -> ComplexArray:
        poles, residues = self._followed_in(part)
        # The external (port) part of the width follows from the residue. A lossless notch then keeps its full
        # depth, however narrow it becomes.
        centres = poles - 1j * _port_width(residues)
        return np.concatenate([self._background(part, self.grid).ravel(), centres, residues.ravel()])

    def forms(self, vectors: ComplexArray) -> Forms:
        vectors, count = np.atleast_2d(vectors), len(self.followed)
        size = len(self.grid) * len(self.entries)
        background, centres, residues = np.split(vectors, [size, size + count], axis=1)
        residues = residues.reshape(len(vectors), count, *self.shape[1:])
        width = np.maximum(centres.imag + _port_width(residues), LEAST_WIDTH * self.grid[0])
        background = background.reshape(len(vectors), len(self.grid), -1)
        return Forms(self, background, centres.real + 1j * width, self.picked(residues))

    def background_error(self, form: Forms, part: Swept) -> FloatArray:
        """The background's largest error against the part, by entry. It includes any resonance that the form lacks."""
        frequency = part.resolved(self.span)
        error = self._background(part, frequency) - form.background_at(frequency[None])[0]
        return np.asarray(np.abs(error).max(axis=0))

    def picked(self, matrices: NDArray[T]) -> NDArray[T]:
        """The limit's entries of [..., to, from], which are zero in the circuit model's layer."""
        size = self.shape[1] * self.shape[2]
        flat = matrices.reshape(*matrices.shape[:-2], size)
        return np.asarray(flat[..., self.entries % size] * (self.entries < size))

    def matrices(self, picked: NDArray[T]) -> NDArray[T]:
        """The inverse of `picked`, as [..., layer, to, from]. Entries that the limit does not use are arbitrary."""
        places = np.zeros(np.prod(self.shape), int)
        places[self.entries] = np.arange(len(self.entries))
        return picked[..., places.reshape(self.shape)]

    def quantity(self, s: ComplexArray, bound: FloatArray | None = None) -> Interval:
        """The limit's quantity, from its entries of S and of its error bar."""
        whole = self.matrices(s)
        bar = np.zeros(()) if bound is None else self.matrices(bound)[..., 0, :, :]
        return evaluate(self.limit, whole[..., 0, :, :], bar, self.roles, whole[..., -1, :, :])

    @cached_property
    def entries(self) -> IntArray:
        """The entries of S that the limit uses, as indices into a flattened [layer, to, from]."""
        ports = self.shape[-1]
        # Asking for the quantity refuses a limit on a port that the part does not have.
        evaluate(self.limit, np.ones(self.shape[1:], complex), np.zeros(()), self.roles, np.ones((), complex))
        used = [(to - 1) * ports + source - 1 for to, source in entries(self.limit, self.roles, ports)]
        return np.array(used) if used else np.arange(np.prod(self.shape))

    def _followed_in(self, part: Swept) -> tuple[ComplexArray, ComplexArray]:
        own = dict(zip(*_matched(self.poles, self.residues, part), strict=True))
        chosen = np.array([own[number] for number in self.followed], int)
        return part.poles[chosen], part.residues[chosen]

    def _background(self, part: Swept, frequency: FloatArray) -> ComplexArray:
        poles, residues = self._followed_in(part)
        s = part.s_at(frequency).reshape(len(frequency), -1)[:, self.entries]
        return np.asarray(s - 1 / (frequency[:, None] - poles) @ self.picked(residues))


@dataclass(frozen=True)
class Forms:
    """The pole-residue forms of many parts. Frequencies are [part, point], and S is [part, point, entry]."""

    frame: Frame
    background: ComplexArray  # [part, grid, entry]
    poles: ComplexArray  # [part, pole]
    residues: ComplexArray  # [part, pole, entry]

    def s_at(self, frequency: FloatArray) -> ComplexArray:
        return np.asarray(self.background_at(frequency) + 1 / self.detuning(frequency) @ self.residues)

    def detuning(self, frequency: FloatArray) -> ComplexArray:
        return np.asarray(frequency[..., None] - self.poles[:, None])

    def shifted_inward(self, shift: FloatArray) -> Forms:
        """A copy with each pole moved by `shift` towards the middle of the limit's span, or away if negative."""
        inward = np.mean(self.frame.span) - self.poles.real
        return replace(self, poles=self.poles + np.sign(inward) * np.minimum(shift, np.abs(inward)))

    def background_at(self, frequency: FloatArray) -> ComplexArray:
        """The background, by Lagrange's cubic through the four nearest points of the grid."""
        grid = self.frame.grid
        if len(grid) == 1:
            return self.background.repeat(frequency.shape[1], axis=1)
        place = (frequency - grid[0]) / (grid[1] - grid[0])
        first = np.clip(place.astype(int) - 1, 0, len(grid) - 4)
        a, b, c, d = (place - first - n for n in range(4))
        weights = (-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6)
        rows = self.background.reshape(-1, self.background.shape[2])
        first += len(grid) * np.arange(len(frequency))[:, None]
        return np.asarray(
            sum(weight[..., None] * rows.take(first + n, 0) for n, weight in enumerate(weights))
        )

    def frequencies(self) -> FloatArray:
        """The grid, points across each resonance, and those between them at which the limit is tightest."""
        frame, count = self.frame, len(self.poles)
        (start, stop), frequency = frame.span, np.tile(frame.grid, (count, 1))
        if start == stop:
            return frequency
        around = self.poles.real[..., None] + self.poles.imag[..., None] * ROUND_A_RESONANCE
        across = around.reshape(count, -1)
        # Points outside the span are wrapped into it, so that every part has as many.
        frequency = np.sort(np.hstack([frequency, start + (across - start) % (stop - start)]))
        return with_least(lambda at: margin(frame.limit, frame.quantity(self.s_at(at)).value), frequency)

    def tightest(self) -> FloatArray:
        """Each part's value with the least margin."""
        values = self.frame.quantity(self.s_at(self.frequencies())).value
        return np.asarray(values[np.arange(len(values)), margin(self.frame.limit, values).argmin(axis=1)])


def _port_width(residues: ComplexArray) -> FloatArray:
    """The half-width that a lone resonance owes to the ports, by the conservation of energy."""
    return np.asarray(np.sqrt((np.abs(residues) ** 2).sum(axis=(-2, -1))) / 2)


def _matched(poles: ComplexArray, residues: ComplexArray, part: Swept) -> tuple[IntArray, IntArray]:
    """Pair `poles` with the part's, by linear assignment. Residues and widths tell apart two that cross."""
    directions, own = (
        each / (2 * _port_width(each)[:, None, None] + 1e-300) for each in (residues, part.residues)
    )
    distance = (100 * np.log(poles.real[:, None] / part.poles.real)) ** 2  # in per cent
    distance += (np.abs(directions[:, None] - own) ** 2).sum(axis=(2, 3))
    distance += np.log10(poles.imag[:, None] / part.poles.imag) ** 2 / 2
    rows, columns = scipy.optimize.linear_sum_assignment(distance)
    return rows, columns


def _is_worth_following(
    seen: list[tuple[complex, float]], is_in_all: bool, span: tuple[float, float], reach: float
) -> bool:
    """Whether to track a resonance. `seen` has its pole and its largest residue in each part that has it."""
    poles, sizes = map(np.array, zip(*seen, strict=True))
    if (4 * LEAST_Q * poles.imag > poles.real).all():  # other parts may count it as background
        return False
    low, high = poles.real.min(), poles.real.max()
    middle, move = (low + high) / 2, (high - low) / 2
    gap = max(max(span[0] - middle, middle - span[1]) - reach * move, 0)
    if not is_in_all and gap < CLOSE * middle:
        gap = 0.0  # it may have crossed the span before it left the range that the solver searches
    distance = np.hypot(gap, poles.imag)
    move = max(reach * move, (span[1] - span[0]) / GRID_SIZES[2])
    # About how far off S would be, if the resonance were left to quadratics at fixed frequencies.
    effect = (sizes / distance * np.minimum(move / distance, 1) ** 3).max()
    return bool(effect > (WORTH_FOLLOWING if is_in_all else WORTH_SEEKING))
