"""A device of one's own: a centred inductive window across a rectangular guide.

EMVERIFY_DEVICES=examples/waveguide_iris.py emverify run examples/waveguide_iris.yaml
"""

import numpy as np
from scipy.constants import speed_of_light

from emverify import (
    Band,
    Box,
    Circuit,
    ComplexArray,
    Device,
    Dimension,
    FloatArray,
    Model,
    Parameter,
    ParameterError,
    Values,
    WaveguidePort,
)
from emverify.analysis.circuits.two_ports import scattering, shunt
from emverify.analysis.circuits.waveguides import guide_wavelength

PARAMETERS = (
    Parameter("a", "length", "the guide's inside width", required=True),
    Parameter("b", "length", "the guide's inside height", required=True),
    Parameter("opening", "length", "the window's width", required=True),
    Parameter("thickness", "length", "the plate's thickness", default=0.0, sign="non-negative"),
)


def complete(values: Values, band: Band) -> Values:
    if values["opening"] >= values["a"]:
        raise ParameterError(
            "opening",
            f"opening is {values['opening'] * 1e3:g} mm, but the guide is only {values['a'] * 1e3:g} mm "
            "wide. Use an opening below a.",
        )
    return values


def build(values: Values) -> Model:
    """The guide runs along z, and both reference planes are at the middle of the plate."""
    a, b, edge, face = values["a"], values["b"], values["opening"] / 2, values["thickness"] / 2
    end = face + a / 8
    guide = Box((-a / 2, 0, -end), (a / 2, b, end))
    plate = Box((edge, 0, -face), (a / 2, b, face))
    ports = tuple(WaveguidePort(guide.spanning(2, z, z), reference=0.0) for z in (-end, end))
    return Model(cavities=(guide,), metal=(plate, plate.mirrored(0)), ports=ports)


def circuit(values: Values, frequency: FloatArray, compared: ComplexArray | None) -> Circuit:
    """A shunt inductance: the static field in the window, with the TE30 mode's dispersion to first order."""
    a, angle = values["a"], np.pi * values["opening"] / (2 * values["a"])
    dispersion = 1 / np.sqrt(1 - (2 * a * frequency / (3 * speed_of_light)) ** 2) - 1
    static = a / guide_wavelength(frequency, a) * np.tan(angle) ** 2
    reactance = static * (1 + 0.75 * dispersion * np.sin(2 * angle) ** 2)
    is_thick = values["thickness"] > a / 1000
    return Circuit(
        s=scattering(shunt(1 / (1j * reactance))),
        description="A shunt inductance",
        validity="A plate thinner than a thousandth of the guide's width.",
        out_of_range=("the plate is thicker than a / 1000",) if is_thick else (),
    )


def dimensions(values: Values) -> tuple[Dimension, ...]:
    edge = values["opening"] / 2
    return (Dimension("opening", (-edge, 0, 0), (edge, 0, 0)),)


WAVEGUIDE_IRIS = Device(
    "waveguide_iris",
    "A centred inductive window in a rectangular guide",
    PARAMETERS,
    build,
    roles="two_port",
    complete=complete,
    circuit=circuit,
    dimensions=dimensions,
)
