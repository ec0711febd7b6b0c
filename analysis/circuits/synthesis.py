"""Stripline dimensions from impedances: the inverses of `striplines`, in the same fractions of b.

Functions for two strips take (Ze, Zo) in ohms and return (w, s). With no answer, they raise `NoSuchGeometry`.
"""

import math

from emverify.analysis.circuits.numerics import NoSuchGeometry, elliptic_moduli, solve
from emverify.analysis.circuits.striplines import (
    FRINGE,
    THICK_STRIP_OHMS,
    broadside_fringe,
    horizontal_impedances,
    thick_fringe,
    vertical_width,
)
from emverify.geometry.constants import ETA0

# eta/2 as 5.15 rounds it. Table 5.8 follows from this figure, and not from the exact one.
TABLE_OHMS = 188.3


def coupled_amplitude(coupling: float) -> float:
    """The coupled wave's amplitude beta, for a coupling in positive decibels."""
    if not coupling > 0:
        raise ValueError(f"A coupling is a loss, in positive decibels; {coupling:g} dB is not.")
    beta = math.pow(10, -coupling / 20)
    if not 1e-9 < beta < 1 - 1e-9:
        raise NoSuchGeometry("one of the two outputs would get no power")
    return beta


def mode_impedances(coupling: float, z0: float = 50.0) -> tuple[float, float]:
    """Ze and Zo of a quarter-wave section with that coupling in decibels, matched to `z0` (5.13)."""
    beta = coupled_amplitude(coupling)
    ratio = math.sqrt((1 + beta) / (1 - beta))
    return z0 * ratio, z0 / ratio


def branch_impedances(coupling: float, z0: float = 50.0) -> tuple[float, float]:
    """Impedances of the series and the shunt arms of a matched branch line (9.14 to 9.18)."""
    beta = coupled_amplitude(coupling)
    alpha = math.sqrt(1 - beta**2)
    return z0 * alpha, z0 * alpha / beta


def strip_width(impedance: float, eps_r: float = 1.0, t: float = 0.0) -> float:
    """One centred strip."""
    if t > 0:
        return _positive(_thick_width(impedance, eps_r, t) - 2 * thick_fringe(t), "width")
    k, k_prime = _moduli(impedance, eps_r)
    return 2 / math.pi * math.asinh(k / k_prime)


def offset_strip_width(impedance: float, offset: float, eps_r: float = 1.0, t: float = 0.0) -> float:
    """One flat strip whose centre is `offset` from the middle plane.

    It is matched to the centred strip of the same capacitance, by a blend of the narrow and the wide limit.
    """
    centred = strip_width(impedance, eps_r, t)
    near = _positive(0.5 - abs(offset) / (1 - t), "distance from the ground")
    far = 1 - near
    plates = 1 / (4 * near * far)
    extra_fringe = -(math.log(far) / near + math.log(near) / far + 4 * math.log(2)) / (2 * math.pi)
    if extra_fringe < 1e-9:
        return centred
    onset = (1 / math.sin(math.pi * near) - plates) / extra_fringe
    return solve(lambda w: plates * w + extra_fringe * math.tanh(onset * w), centred, 1e-12, centred)


def upright_strip_width(impedance: float, eps_r: float = 1.0, t: float = 0.0) -> float:
    """One centred strip at right angles to the grounds. Exact if thin: k = sin(pi w/2)."""
    thin = 2 / math.pi * math.atan2(*_moduli(impedance, eps_r))
    if t == 0:
        return thin
    # A thick strip has the capacitance of a thin one that is this much wider.
    return solve(lambda w: w + t / math.pi * (1 + math.log(4 * math.pi * w / t)), thin, t, 1.0)


def edge_dimensions(ze: float, zo: float, eps_r: float = 1.0, t: float = 0.0) -> tuple[float, float]:
    """Two strips side by side: the exact inverse of 5.17-a, or of 5.17-b if they are thick."""
    if t > 0:
        even, odd = (_thick_width(z, eps_r, t) for z in (ze, zo))
        tanh = math.pow(2, (even - odd) / thick_fringe(t))
        w = even - thick_fringe(t) * (1 + math.log2(1 + tanh))
    else:
        (ke, ke_prime), (ko, ko_prime) = _moduli(ze, eps_r), _moduli(zo, eps_r)
        even, odd = ke_prime**2 / (1 + ke), ko_prime**2 / (1 + ko)  # 1 - k, with all its digits
        tanh = math.sqrt(ke / ko) * odd / even
        w = 2 / math.pi * math.asinh(math.sqrt(ke * ko / (even + odd - even * odd)))
    if tanh >= 1:
        raise NoSuchGeometry("the strips would be infinitely far apart")
    return _positive(w, "width"), _positive(2 / math.pi * math.atanh(tanh), "gap")


def horizontal_dimensions(ze: float, zo: float, eps_r: float = 1.0, t: float = 0.0) -> tuple[float, float]:
    """Two strips face to face, parallel to the grounds: 5.15, or the inverse of 5.14 if they are thick."""
    room = _positive(1 - 2 * t, "gap")
    ohms = (ETA0 / 2 if t > 0 else TABLE_OHMS) / math.sqrt(eps_r)

    def width(s: float) -> float:
        return (room - s) * (ohms / ze - FRINGE - broadside_fringe(s / room, t / room))

    def odd_admittance(s: float) -> float:
        return 1 / horizontal_impedances(max(width(s), 0), s, eps_r, t)[1]

    s = _positive(zo / ze - FRINGE * zo / ohms, "gap")
    if t > 0:
        # Thickness moves the gap only a little, and further off the odd mode is no longer monotonic in it.
        s = solve(odd_admittance, 1 / zo, 1e-9, room * (1 + s) / 2)
    return _positive(width(s), "width"), s


def vertical_dimensions(ze: float, zo: float, eps_r: float = 1.0) -> tuple[float, float]:
    """Two thin strips face to face, at right angles to the grounds: the inverse of 5.16."""
    ohms = ETA0 / (2 * math.sqrt(eps_r))
    k, k_prime = elliptic_moduli(ohms / ze)
    s = math.atan2(k_prime, k) / _positive(math.pi / 2 * ohms / zo + math.log(k), "gap")
    return _positive(vertical_width(k / k_prime, s), "width"), s


def _moduli(impedance: float, eps_r: float) -> tuple[float, float]:
    return elliptic_moduli(4 * math.sqrt(eps_r) * impedance / ETA0)


def _thick_width(impedance: float, eps_r: float, t: float) -> float:
    """The width of a thick strip together with its fringing fields."""
    return THICK_STRIP_OHMS * (1 - t) / (math.sqrt(eps_r) * impedance)


def _positive(value: float, name: str) -> float:
    if not value > 0:
        raise NoSuchGeometry(f"the strips' {name} would not be positive")
    return value
