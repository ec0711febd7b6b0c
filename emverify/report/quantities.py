"""Which quantities a reader wants to see of a part, whether or not a limit names them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.quantities import evaluate, ports_to_choose
from emverify.device import Roles
from emverify.geometry.arrays import ComplexArray

_OF_BOTH_OUTPUTS = ("amplitude_balance", "phase_difference")
_USUAL: dict[Roles, tuple[Limit, ...]] = {
    "two_port": (Limit("insertion_loss"), Limit("vswr")),
    "divider": tuple(map(Limit, ("insertion_loss", "vswr", "isolation", "amplitude_balance"))),
    "coupler": tuple(map(Limit, ("coupling", "directivity", "vswr", "insertion_loss", *_OF_BOTH_OUTPUTS))),
    "magic_t": tuple(Limit(name, port=port) for name in ("vswr", *_OF_BOTH_OUTPUTS) for port in (3, 4)),
}


def quantity_of(limit: Limit, roles: Roles) -> Limit:
    """The limit without its ends and frequencies, so that two limits on one quantity compare equal."""
    default = ports_to_choose(limit.quantity, roles).start
    if limit.quantity in _OF_BOTH_OUTPUTS and roles == "magic_t":
        return Limit(limit.quantity, port=limit.port or default)
    return Limit(limit.quantity, port=limit.port if default and limit.port != default else None)


def plotted_quantities(
    limits: Iterable[Limit], roles: Roles, ports: int, most: int | None = None
) -> list[Limit]:
    """The quantities that the limits name, and then up to `most` of those that are usual for such a part."""
    usual = _USUAL[roles] if ports >= 4 else _USUAL["two_port"] if ports >= 2 else (Limit("vswr"),)
    if ports == 3:
        usual += tuple(map(Limit, (*_OF_BOTH_OUTPUTS, *["isolation"] * (roles == "divider"))))
    named = [quantity_of(limit, roles) for limit in limits]
    covered = {Limit("vswr", port=each.port) for each in named if each.quantity == "return_loss"}
    return list(dict.fromkeys([*named, *(each for each in usual[:most] if each not in covered)]))


def with_phase_centre(quantity: Limit, limits: Sequence[Limit], s: ComplexArray, roles: Roles) -> Limit:
    """The quantity, set to wrap a phase difference about its first limit, or else its mean, so that no curve jumps."""
    if quantity.quantity != "phase_difference":
        return quantity
    if limits:
        return limits[0]
    degrees = evaluate(quantity, s, np.zeros(()), roles).value
    mean = np.degrees(np.angle(np.exp(1j * np.radians(np.nan_to_num(degrees))).sum()))
    middle = float(mean + 360 if mean < -170 else mean)
    return replace(quantity, min=middle, max=middle)
