"""Functions of many small matrices at once, as [frequency, row, column].

Coupled strips have modes of nearly or exactly one speed, whose eigenvectors mean nothing. So none are used.
"""

import math

import numpy as np

from emverify.geometry.arrays import ComplexArray

MOST_ITERATIONS = 30
TAYLOR_TERMS = 12


def square_root(matrices: ComplexArray) -> ComplexArray:
    """For eigenvalues that lie near one ray in the upper half plane."""
    mean = _mean(matrices)
    # The absolute value keeps a negative zero from choosing the incoming wave.
    scale = np.sqrt(np.where(mean.real < 0, mean.real + 1j * np.abs(mean.imag), mean))
    root, inverse = matrices / mean, np.eye(matrices.shape[-1], dtype=complex)
    for _ in range(MOST_ITERATIONS):  # Denman and Beavers's
        if np.abs(root @ root - matrices / mean).max(initial=0) < 1e-13:
            break
        root, inverse = (root + np.linalg.inv(inverse)) / 2, (inverse + np.linalg.inv(root)) / 2
    return np.asarray(scale * root)


def exponential(matrices: ComplexArray) -> ComplexArray:
    mean, unit = _mean(matrices), np.eye(matrices.shape[-1], dtype=complex)
    rest = matrices - mean * unit
    size = float(np.abs(rest).sum(axis=-1).max(initial=0))
    if size < 1e-12:
        return np.asarray(np.exp(mean) * unit)
    halvings, power = max(math.ceil(math.log2(4 * size)), 0), unit
    for count in range(TAYLOR_TERMS, 0, -1):
        power = unit + rest @ power / (count * 2**halvings)
    return np.asarray(np.exp(mean) * np.linalg.matrix_power(power, 2**halvings))


def _mean(matrices: ComplexArray) -> ComplexArray:
    return np.asarray(np.trace(matrices, axis1=-2, axis2=-1)[..., None, None] / matrices.shape[-1])
