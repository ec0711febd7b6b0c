"""The range of frequency in which each port of a Model carries one mode only."""

import math

from emverify.geometry.constants import C0
from emverify.geometry.model import Model, Port


def cutoff_wavenumbers(model: Model, port: Port) -> tuple[float, float]:
    """Cutoffs in rad/m of the port's own mode and of the first higher one that the part can excite."""
    return port.cutoff_wavenumbers(model.is_mirrored)


def single_mode_range(model: Model) -> tuple[float, float]:
    """The frequencies in hertz between which every port carries exactly one mode."""
    model = model.centred
    cutoffs = [cutoff_wavenumbers(model, port) for port in model.ports]
    hertz = C0 / math.sqrt(model.fill.eps_r) / (2 * math.pi)
    return hertz * max(own for own, _ in cutoffs), hertz * min(higher for _, higher in cutoffs)
