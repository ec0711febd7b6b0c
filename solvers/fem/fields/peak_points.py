"""The field at a few points of the mesh, from which its peak follows at any frequency. Port 1 is driven."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.fem.domain.domain import Layout


def images(layout: Layout) -> FloatArray:
    """The signs that take a point to each of its mirror images, itself first: [image, axis]."""
    return np.array(
        list(itertools.product(*((1.0, -1.0) if n in layout.planes else (1.0,) for n in range(3))))
    )


def amplitudes(layout: Layout, weights: Sequence[ComplexArray], fields: Sequence[FloatArray]) -> FloatArray:
    """The largest |E| over a cycle, as [frequency, image, ...].

    For each class, `weights` are [frequency, pattern] and `fields` are [pattern, ..., component].
    """
    found = []
    every_weight, every_field = np.hstack(weights), np.concatenate(fields)
    for image in images(layout):
        signs = [math.prod(np.where(image < 0, kind.walls, 1)) for kind in layout.classes]
        signed = every_weight * np.repeat(signs, list(map(len, fields)))
        real, imaginary = (np.tensordot(each, every_field, 1) for each in (signed.real, signed.imag))
        found.append(major_axis(real, imaginary))
    return np.stack(found, axis=1)


def major_axis(real: FloatArray, imaginary: FloatArray) -> FloatArray:
    """Half the length of the ellipse that real cos t - imaginary sin t traces. The last index is the component."""
    one, other, both = (
        np.einsum("...c,...c", *pair) for pair in ((real, real), (imaginary, imaginary), (real, imaginary))
    )
    return np.asarray(np.sqrt((one + other) / 2 + np.hypot((one - other) / 2, both)))
