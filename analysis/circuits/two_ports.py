"""Chain (ABCD) matrices normalised to the ports, indexed [frequency, row, column]. `@` cascades them."""

import numpy as np
from numpy.typing import ArrayLike

from emverify.geometry.arrays import ComplexArray


def series(impedance: ArrayLike) -> ComplexArray:
    return _matrix(1, impedance, 0, 1)


def shunt(admittance: ArrayLike) -> ComplexArray:
    return _matrix(1, 0, admittance, 1)


def line(impedance: complex | ComplexArray, gamma_length: ComplexArray) -> ComplexArray:
    """A line along which a wave is multiplied by exp(-`gamma_length`)."""
    cosh, sinh = np.cosh(gamma_length), np.sinh(gamma_length)
    return _matrix(cosh, impedance * sinh, sinh / impedance, cosh)


def scattering(chain: ComplexArray) -> ComplexArray:
    """S of a reciprocal two-port."""
    a, b, c, d = (chain[..., row, column] for row in (0, 1) for column in (0, 1))
    total = a + b + c + d
    return _matrix((a + b - c - d) / total, 2 / total, 2 / total, (d + b - c - a) / total)


def _matrix(*entries: ArrayLike) -> ComplexArray:
    flat = np.stack(np.broadcast_arrays(*entries), axis=-1).astype(np.complex128)
    return flat.reshape(*flat.shape[:-1], 2, 2)
