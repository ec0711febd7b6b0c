"""Impedances in ohms of strips between two ground planes, and the range in which each formula holds.

Width `w`, gap `s` (metal to metal) and thickness `t` are fractions of the ground spacing b.
Functions for two strips return (Ze, Zo).
"""

import math
from dataclasses import dataclass

from emverify.analysis.circuits.numerics import elliptic_ratio, moduli, solve
from emverify.geometry.constants import ETA0

# The width, in b, that the fringing field adds to a wide thin strip: 2 ln(2)/pi, as the source rounds it.
FRINGE = 0.4413
# The formulas for thick strips are written with 30 pi for eta/4.
THICK_STRIP_OHMS = 30 * math.pi


@dataclass(frozen=True)
class Validity:
    """The range in which a formula `holds`, in words, and each way in which a part lies `outside` it."""

    holds: str
    outside: tuple[str, ...] = ()


def validity(holds: str, *conditions: tuple[bool, str]) -> Validity:
    """A Validity from pairs of a condition that must be true and what to say if it is not."""
    return Validity(holds, tuple(fault for is_met, fault in conditions if not is_met))


def strip_impedance(w: float, eps_r: float = 1.0, t: float = 0.0) -> float:
    """One centred strip: exact if thin, else 5.17-b with A = 2."""
    if t > 0:
        return _thick_impedance(w, eps_r, t, 2.0)
    return _conformal_impedance(_tanh_deficit(w), eps_r)


def strip_validity(w: float, t: float = 0.0) -> Validity:
    if t == 0:
        return Validity("Exact for a thin strip.")
    return validity(
        "Within 1.5 % for a thick strip with W >= 0.35 b and t <= 0.25 b.",
        _at_least("W/b", w, 0.35),
        _at_most("t/b", t, 0.25),
    )


def edge_impedances(w: float, s: float, eps_r: float = 1.0, t: float = 0.0) -> tuple[float, float]:
    """Two strips side by side: 5.17-a, which is exact, if they are thin, else 5.17-b."""
    if t > 0:
        tanh = math.tanh(math.pi * s / 2)
        even, odd = (_thick_impedance(w, eps_r, t, 1 + math.log2(1 + x)) for x in (tanh, 1 / tanh))
        return even, odd
    # ke = p q and ko = p/q, kept as their distances from one so that wide strips lose no digits.
    p, q = _tanh_deficit(w), _tanh_deficit(w + s)
    return _conformal_impedance(p + q - p * q, eps_r), _conformal_impedance((p - q) / (1 - q), eps_r)


def edge_validity(w: float, s: float, t: float = 0.0) -> Validity:
    if t == 0:
        return Validity("Exact for thin strips.")
    return validity(
        "Within 2.5 % for thick strips with W >= 0.35 b, S >= 10 t and t <= 0.1 b.",
        _at_least("W/b", w, 0.35),
        _at_least("S/t", s / t, 10),
        _at_most("t/b", t, 0.1),
    )


def horizontal_impedances(w: float, s: float, eps_r: float = 1.0, t: float = 0.0) -> tuple[float, float]:
    """Two strips face to face, parallel to the grounds (5.14)."""
    w, s, u = (length / (1 - 2 * t) for length in (w, s, t))
    even = w / (1 - s) + FRINGE + broadside_fringe(s, u)
    odd = w / (1 - s) + w / s + broadside_fringe(s) / s
    if t > 0:
        odd += 2 / math.pi * ((1 + u / s) * math.log1p(u / s) - u / s * math.log(u / s))
    ohms = ETA0 / (2 * math.sqrt(eps_r))
    return ohms / even, ohms / odd


def horizontal_validity(w: float, s: float, t: float = 0.0) -> Validity:
    percent = 1.2 if t == 0 else 3 if t <= 0.02 else 5
    return validity(
        f"Within {percent} % for strips of this thickness with W >= 0.35 b, W >= 0.7 S and t <= 0.05 b.",
        _at_least("W/b", w, 0.35),
        _at_least("W/S", w / s, 0.7),
        _at_most("t/b", t, 0.05),
    )


def vertical_impedances(w: float, s: float, eps_r: float = 1.0) -> tuple[float, float]:
    """Two thin strips face to face, at right angles to the grounds (5.16)."""
    k, k_prime = moduli(solve(lambda slope: vertical_width(slope, s), w, 1e-30, 1 / s))
    ohms = ETA0 / (2 * math.sqrt(eps_r))
    odd = math.atan2(k_prime, k) / s - math.log(k)
    return ohms / elliptic_ratio(k, k_prime), math.pi / 2 * ohms / odd


def vertical_validity(w: float, s: float, t: float = 0.0) -> Validity:
    return validity(
        "Within 0.9 % for thin strips with W >= S and S <= 0.5 b.",
        _at_least("W/S", w / s, 1),
        _at_most("S/b", s, 0.5),
        (t == 0, f"t/b is {t:.3g}, but the formula leaves thickness out"),
    )


def vertical_width(slope: float, s: float) -> float:
    """W/b of vertical strips whose moduli have k/k' = `slope` (5.16-d)."""
    r = math.sqrt(max(1 - s * slope, 0) / (1 + s / slope))
    return 2 / math.pi * (math.atan(r / slope) - s * math.atanh(r))


def broadside_fringe(s: float, u: float = 0.0) -> float:
    """The term F of 5.14, for strips of thickness `u`."""
    outer = 1 + 2 * u
    return (math.log(outer / (1 - s)) + (s + 2 * u) / (1 - s) * math.log(outer / (s + 2 * u))) / math.pi


def thick_fringe(t: float) -> float:
    """The term Cf of 5.17-b, over 2 pi."""
    return (2 * math.log((2 - t) / (1 - t)) - t * math.log(t * (2 - t) / (1 - t) ** 2)) / (2 * math.pi)


def _thick_impedance(w: float, eps_r: float, t: float, edges: float) -> float:
    return THICK_STRIP_OHMS * (1 - t) / (math.sqrt(eps_r) * (w + thick_fringe(t) * edges))


def _tanh_deficit(w: float) -> float:
    """1 - tanh(pi w/2)."""
    decay = math.exp(-math.pi * w)
    return 2 * decay / (1 + decay)


def _conformal_impedance(deficit: float, eps_r: float) -> float:
    """(eta/4n) K(k')/K(k), for k = 1 - `deficit`."""
    return ETA0 / (4 * math.sqrt(eps_r)) * elliptic_ratio(1 - deficit, math.sqrt(deficit * (2 - deficit)))


def _at_least(name: str, value: float, least: float) -> tuple[bool, str]:
    return value >= least * (1 - 1e-9), f"{name} is {value:.3g}, below {least:g}"


def _at_most(name: str, value: float, most: float) -> tuple[bool, str]:
    return value <= most * (1 + 1e-9), f"{name} is {value:.3g}, above {most:g}"
