"""Smith charts. The grid itself is drawn by assets/report.js."""

from collections.abc import Sequence
from html import escape

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.report.charts import Json, numbers


def locus(
    name: str,
    colour: int,
    reflection: ComplexArray,
    bound: FloatArray,
    labels: Sequence[str],
    role: str | None,
) -> Json:
    return {
        "name": escape(name),
        "colour": colour,
        "role": role,
        "x": numbers(reflection.real, 5),
        "y": numbers(reflection.imag, 5),
        "radius": numbers(np.ceil(bound * 1e5) / 1e5, 5),
        "labels": [escape(label) for label in labels],
    }


def smith_charts(title: str, loci: list[Json], source: str) -> list[Json]:
    """Two Smith charts of the same loci: one with an impedance grid, and one with an admittance grid."""
    return [
        {
            "kind": "smith",
            "title": f"{title}, as {reading}",
            "reading": reading,
            "series": loci,
            "source": source,
        }
        for reading in ("impedance", "admittance")
    ]
