"""Checks on the simulation itself: power balance, reciprocity, accuracy, and agreement between two solvers.

Each can fail however small the error bar looks. None fails for an error that the bar has already measured.
"""

from dataclasses import replace

import numpy as np

from emverify.analysis.frequencies import describe_roughly
from emverify.analysis.response import Response, entry_name
from emverify.geometry.arrays import FloatArray
from emverify.geometry.errors import in_prose
from emverify.solvers.findings import Health
from emverify.solvers.interface import Approximation, Losses

# A sound method conserves power and is reciprocal on any mesh, so these need no allowance for the mesh.
POWER_TOLERANCE = 0.002
RECIPROCITY_TOLERANCE = 0.002
CURE = "A narrow resonance is the usual cause: raise `budget`, or keep the band off it."
FORCED = "The method forces this balance, so it is no evidence of accuracy."
DESTINATIONS = {
    "metal": "is lost in metal",
    "dielectric": "is lost in dielectrics",
    "open": "leaves through open sides",
}


def check_balance(found: Approximation, is_lossy: bool) -> tuple[Health, Health]:
    losses = found.losses(found.frequency)
    power = _power(found, is_lossy, losses)
    if is_lossy and losses and power.holds:
        power = _loss_balance(found, losses)
    if losses and losses.is_forced and power.holds:
        power = replace(power, detail=f"{power.detail} {FORCED}", forced=True)
    return power, _reciprocity(found)


def _power(found: Approximation, is_lossy: bool, losses: Losses | None) -> Health:
    """Unitarity or passivity of each solve. An extrapolated S is not tested: it is unitary only within its bar."""
    gains = np.linalg.svd(found.as_solved, compute_uv=False) ** 2 - 1
    errors = (np.maximum(gains, 0) if is_lossy else np.abs(gains)).max(axis=(0, 2))
    allowed = _allowed_imbalance(found)
    if losses and losses.overlap is not None:
        # Waves of a complex impedance can seem to gain.
        skew = np.linalg.norm(losses.overlap - np.eye(found.s.shape[1]), 2, axis=(1, 2))
        allowed += 2 * skew * (1 + skew)
    finding = "Waves sent in gain" + " or lose" * (not is_lossy) + " up to {} of their power"
    return _worst("power", found.frequency, errors, allowed, finding)


def _loss_balance(found: Approximation, losses: Losses) -> Health:
    """Poynting's theorem: the power missing from S must be what the metal, dielectrics and open sides absorb."""
    unit = np.eye(found.s.shape[1])
    overlap = unit if losses.overlap is None else losses.overlap
    taken = ((unit - found.s).conj() * (overlap @ (unit + found.s))).sum(axis=1).real
    errors = np.abs(taken - sum(losses.lost.values()))
    allowed = _allowed_imbalance(found)[:, None] + np.zeros_like(errors)
    if not losses.is_forced:
        allowed += sum(losses.bound.values())
    fractions = [f"{lost.max():.2g} {DESTINATIONS[name]}" for name, lost in losses.lost.items()]
    finding = "What S loses and what the fields lose differ by up to {} of the power"
    health = _worst("power", found.frequency, errors, allowed, finding)
    return replace(health, detail=f"{health.detail} At most {in_prose(fractions)}.") if fractions else health


def _allowed_imbalance(found: Approximation) -> FloatArray:
    return np.asarray(POWER_TOLERANCE + (1 + np.linalg.norm(found.imbalance, 2, axis=(1, 2))) ** 2 - 1)


def _reciprocity(found: Approximation) -> Health:
    errors = np.abs(found.s - found.s.mT)
    allowed = RECIPROCITY_TOLERANCE + found.imbalance + found.imbalance.mT
    health = _worst("reciprocity", found.frequency, errors, allowed, "Sij and Sji differ by up to {}")
    if found.is_reciprocity_forced and health.holds:
        return replace(
            health, detail="Forced by the symmetry planes or the method, and so no evidence.", forced=True
        )
    return health


def _worst_index(errors: FloatArray, allowed: FloatArray) -> tuple[np.intp, ...]:
    """The index of the largest ratio of error to allowance. An exact 0/0 must not hide a failure elsewhere."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.unravel_index(np.argmax(np.where(errors == 0, 0, errors / allowed)), errors.shape)


def _worst(name: str, frequency: FloatArray, errors: FloatArray, allowed: FloatArray, finding: str) -> Health:
    """The health check at its worst entry. The first index of `errors` and `allowed` is frequency."""
    at = _worst_index(errors, allowed)
    error, most, where = float(errors[at]), float(allowed[at]), frequency[at[0]]
    detail = f"{finding.format(f'{error:.2g}')}, at {describe_roughly(where)}"
    detail += "." if error <= most else f", where the error bar explains only {most:.2g}. {CURE}"
    return Health(name, error <= most, error, most, detail)


def check_accuracy(found: Approximation, accuracy: float) -> Health:
    widest = found.bound.max(axis=(1, 2))
    bound, where = float(widest.max()), found.frequency[widest.argmax()]
    detail = f"The error bar is {bound:.2g} at its widest, at {describe_roughly(where)}"
    cure = f", but `accuracy` asks for {accuracy:.2g}. Raise `budget` or `accuracy`, or narrow the band."
    return Health(
        "accuracy", bound <= accuracy, bound, accuracy, detail + ("." if bound <= accuracy else cure)
    )


def check_agreement(first: Response, second: Response) -> Health:
    """Two solvers' results on one grid may differ by no more than the sum of their error bars."""
    differences, allowed = np.abs(first.s - second.s), first.bound + second.bound
    at = _worst_index(differences, allowed)
    difference, most, where = float(differences[at]), float(allowed[at]), first.frequency[at[0]]
    holds = difference <= most
    detail = (
        f"The two solvers differ by {difference:.2g} in {entry_name((int(at[1]) + 1, int(at[2]) + 1))} at "
        f"{describe_roughly(where)}, where their bars add up to {most:.2g}."
    )
    cure = " One of them is wrong, so trust neither. Please report this study."
    return Health("agreement", holds, difference, most, detail + cure * (not holds))
