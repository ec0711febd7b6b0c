"""The ideal coupler and magic T, and any four-port with a mirror plane from its two halves."""

import math

import numpy as np

from emverify.analysis.circuits.synthesis import coupled_amplitude
from emverify.geometry.arrays import ComplexArray


def combine_halves(even: ComplexArray, odd: ComplexArray, *, backward: bool = False) -> ComplexArray:
    """A coupler's S from the two-port S of its even and its odd half (9.10 to 9.13).

    Ports 1 and 2 are the halves' two ends. Port 3 mirrors port 2, or port 1 in a `backward` coupler.
    """
    same, across = (even + odd) / 2, (even - odd) / 2
    s = np.block([[same, across], [across, same]])
    order = [0, 1, 2, 3] if backward else [0, 1, 3, 2]
    return s[..., order, :][..., order]


def ideal_coupler(coupling: float, *, leads: bool = False) -> ComplexArray:
    """The matched, lossless coupler (9.7), with `coupling` in positive decibels and a real through wave.

    The coupled wave lags by 90 degrees, as in the slit coupler and the branch line, or `leads`, as in
    coupled lines.
    """
    beta = coupled_amplitude(coupling)
    t, c = math.sqrt(1 - beta**2), (1j if leads else -1j) * beta
    return np.array([[0, t, c, 0], [t, 0, 0, c], [c, 0, 0, t], [0, c, t, 0]], dtype=np.complex128)


def ideal_magic_t(compared: ComplexArray | None = None) -> ComplexArray:
    """The matched magic T (9.4): port 3 feeds ports 1 and 2 in phase, and port 4 in antiphase.

    The phases of S13 and S14 depend on the reference planes. They are zero, or the least-squares fit to
    each matrix in `compared`.
    """
    target = np.zeros((4, 4), dtype=np.complex128) if compared is None else compared
    s = np.zeros(target.shape, dtype=np.complex128)
    for arm, sign in ((2, 1), (3, -1)):
        pattern = np.zeros((4, 4))
        pattern[arm, :2] = pattern[:2, arm] = np.array([1, sign]) / math.sqrt(2)
        overlap = np.sum(pattern * target, axis=(-2, -1), keepdims=True)
        s += pattern * np.exp(1j * np.angle(overlap))
    return s
