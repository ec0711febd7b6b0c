"""Short ways to write a `part:` study, in millimetres and gigahertz."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import skrf
import yaml
from field_bench import run_study

from emverify.study.reading import load_study, parse_study

REFERENCES = Path(__file__).parents[2] / "reference" / "parts"
A, B = 22.86, 10.16


def box(low, high, material="metal"):
    return {"box": [list(low), list(high)], "material": material}


def rod(x, z, bottom, top, diameter):
    return {"cylinder": [[x, bottom, z], [x, top, z]], "diameter": diameter, "material": "metal"}


def wr90(*inside, length=24, fill="air", references=(0, 0)):
    ends = (-length / 2, length / 2)
    ports = [
        {"face": [[-A / 2, 0, z], [A / 2, B, z]], "e": "y", "reference": reference}
        for z, reference in zip(ends, references, strict=True)
    ]
    return {"solids": [box((-A / 2, 0, ends[0]), (A / 2, B, ends[1]), fill), *inside], "ports": ports}


def line(low, high, strip, *inside, length=16, z0="line"):
    """A line along z in the channel from `low` to `high`, with its reference planes at its ends."""
    ends = (-length / 2, length / 2)
    ports = [{"face": [[*low, z], [*high, z]], "strip": [*strip, z], "reference": z, "z0": z0} for z in ends]
    return {"solids": [box((*low, ends[0]), (*high, ends[1]), "air"), *inside], "ports": ports}


def study_of_part(part, band=(9, 11), **more):
    span = {"start": f"{band[0]} GHz", "stop": f"{band[1]} GHz", "points": 5}
    return parse_study(
        yaml.safe_dump({"name": "p", "part": {"unit": "mm", **part}, "band": span, **more}), "p.yaml"
    )


def solved(part, band=(9, 11), solver="openems", **more):
    (case,) = run_study(study_of_part(part, band, **more), solver).cases
    assert case.verdict == "pass"
    return case


def reference_error(name, accuracy):
    """The distance from the reference's S, and the bar."""
    (case,) = run_study(replace(load_study(REFERENCES / f"{name}.yaml"), accuracy=accuracy)).cases
    assert case.verdict == "pass"
    network = skrf.Network()
    network.read_touchstone(str(next(REFERENCES.glob(f"{name}.s?p"))))
    return np.abs(case.at_points.s - network.s), case.at_points.bound
