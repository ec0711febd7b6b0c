"""Studies that the reader's tests start from."""

import pytest

from emverify.errors import InputError
from emverify.study.reading import parse_study

COUPLER = """\
name: coupler
device: slit_coupler
parameters:
  a: 80 mm
  b: 40 mm
  wall: 2 mm
  slit_width: 29 mm
  pitch: 39.114 mm
  screw_diameter: 3 mm
  screw_depth: 0 mm
band: {start: 2.4 GHz, stop: 3.0 GHz, points: 61}  # both ends included
accuracy: 0.005
"""
LIMITS = """\
sweep:
  screw_depth: [0 mm, 10.5 mm, 18 mm]
limits:
  - {quantity: vswr, max: 1.2, band: [2.63 GHz, 2.73 GHz]}
  - quantity: directivity
    min: 15 dB
    at: 2.68 GHz
published:
  - {quantity: vswr, min: 1.01, max: 1.03, at: 2.68 GHz, where: {screw_depth: 0 mm}, source: Minamino}
"""
FULL = COUPLER + LIMITS
HYBRID = """\
name: hybrid
device: branch_line
parameters: {b: 3.2 mm, eps_r: 2.6, f0: 2.68 GHz}
band: [2.4 GHz, 3 GHz]
"""


def read(text, **options):
    return parse_study(text, "s.yaml", **options)


def refusal(text, **options):
    with pytest.raises(InputError) as caught:
        read(text, **options)
    return str(caught.value)


def meaning(study):
    """All of a study that can change a result."""

    def limits(some):
        return [vars(limit) | {"place": ""} for limit in some]

    cases = [
        (c.name, c.parameters, c.swept, c.model, limits(c.limits), limits(c.published)) for c in study.cases
    ]
    apart = ("cases", "limits", "published", "text", "file_name", "parameters", "warnings")
    return cases, limits(study.limits), {key: value for key, value in vars(study).items() if key not in apart}
