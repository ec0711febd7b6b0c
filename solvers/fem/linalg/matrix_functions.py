"""Functions of many small matrices at once, as [frequency, row, column].

They use no eigenvectors, which are ill defined for coupled strips whose modes have nearly the same speed.
"""

import math

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray

MOST_ITERATIONS = 30
TAYLOR_TERMS = 12


def square_root(matrices: ComplexArray) -> ComplexArray:
    """The principal square root, of matrices whose eigenvalues lie near one ray in the upper half plane."""
    mean = _mean(matrices)
    # The absolute value keeps a negative zero from choosing the incoming wave.
    scale = np.sqrt(np.where(mean.real < 0, mean.real + 1j * np.abs(mean.imag), mean))
    root, inverse = matrices / mean, np.eye(matrices.shape[-1], dtype=complex)
    for _ in range(MOST_ITERATIONS):  # the Denman-Beavers iteration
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


def principal_directions(columns: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """Real orthonormal columns that span these, by the singular value decomposition, and their falling weights."""
    directions, weights, _ = np.linalg.svd(np.hstack([columns.real, columns.imag]))
    return directions, weights
