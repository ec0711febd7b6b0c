"""The peak of |E| over a cycle, at points of the mesh and at their mirror images."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.fem.domain.domain import Domain


def images(domain: Domain) -> FloatArray:
    """The signs that take a point to each of its mirror images, itself first: [image, axis]."""
    return np.array(
        list(itertools.product(*((1.0, -1.0) if n in domain.planes else (1.0,) for n in range(3))))
    )


def amplitudes(domain: Domain, weights: Sequence[ComplexArray], fields: Sequence[FloatArray]) -> FloatArray:
    """The largest |E| over a cycle, as [frequency, image, ...].

    For each class, `weights` are [frequency, pattern] and `fields` are [pattern, ..., component].
    """
    found = []
    every_weight, every_field = np.hstack(weights), np.concatenate(fields)
    for image in images(domain):
        signs = [math.prod(np.where(image < 0, kind.walls, 1)) for kind in domain.classes]
        signed = every_weight * np.repeat(signs, list(map(len, fields)))
        real, imaginary = (np.tensordot(each, every_field, 1) for each in (signed.real, signed.imag))
        found.append(major_axis(real, imaginary))
    return np.stack(found, axis=1)


def major_axis(real: FloatArray, imaginary: FloatArray) -> FloatArray:
    """The semi-major axis of the polarisation ellipse, real cos t - imaginary sin t. Components come last."""
    one, other, both = (
        np.einsum("...c,...c", *pair) for pair in ((real, real), (imaginary, imaginary), (real, imaginary))
    )
    return np.asarray(np.sqrt((one + other) / 2 + np.hypot((one - other) / 2, both)))
