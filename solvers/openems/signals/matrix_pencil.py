"""The spectrum of a record that was cut off while it still rang, by the matrix pencil method.

Once the source is off, the signals are sums of damped oscillations. Their poles and residues are fitted to the end of
the record. The fit continues the signals for all time, and the spectrum of that tail has a closed form.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.openems.error.calibration import Solving


@dataclass(frozen=True)
class Continued:
    """The `samples` [signal, time], followed by the sum of `residues` [signal, pole] times pole^n, n = 1, 2, ..."""

    samples: FloatArray
    poles: ComplexArray
    residues: ComplexArray

    def spectrum(self, delay: ComplexArray) -> ComplexArray:
        """The sum over all time of each signal times delay^n, as [frequency, signal]."""
        powers = np.vander(delay, self.samples.shape[1], increasing=True)
        ratio = delay[:, None] * self.poles
        return np.asarray(powers @ self.samples.T + powers[:, -1:] * (ratio / (1 - ratio) @ self.residues.T))


def continue_signals(samples: FloatArray, start: int) -> Continued:
    """Fit `samples` [drive, signal, time] from `start` on. Every drive rings with the same poles and shapes."""
    window = samples[:, :, start:]
    drives, signals, count = window.shape
    delays = min(count // 3 + 1, Solving.MOST_PENCIL_DELAYS)
    hankel = (
        sliding_window_view(window, delays, axis=2)
        .transpose(1, 3, 0, 2)
        .reshape(signals * delays, drives, -1)
    )
    before, after = (part.reshape(signals * delays, -1) for part in (hankel[:, :, :-1], hankel[:, :, 1:]))
    left, singular_values, right = np.linalg.svd(before, full_matrices=False)
    floor = Solving.NOISE_FLOOR * np.abs(samples).max() * np.sqrt(max(before.shape))
    rank = min(int(np.sum(singular_values > floor)), 9 * before.shape[1] // 10)
    basis = left[:, :rank]
    poles, shapes = np.linalg.eig(basis.T @ after @ right[:rank].T / singular_values[:rank])
    amplitudes = np.linalg.solve(shapes, basis.T @ hankel[:, :, -1])
    residues = (basis[delays - 1 :: delays] @ shapes * amplitudes.T[:, None]).reshape(drives * signals, rank)
    return Continued(samples.reshape(drives * signals, -1), poles.astype(complex), residues.astype(complex))
