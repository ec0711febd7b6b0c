"""Results to render, made from the circuit models so that no solver is needed."""

import json
import re
from dataclasses import replace
from html import unescape

import numpy as np

from emverify.analysis.frequencies import band_points, merge
from emverify.analysis.limits.outcome import LimitSpread, Spread
from emverify.analysis.response import Response, Solution, SolverRun
from emverify.solvers.findings import FieldMap, Health, Impedance, Rung
from emverify.study.reading import parse_study
from emverify.verification.judge import (
    broken_case,
    judge_case,
    judge_study,
    limit_frequencies,
    reference_impedances,
)

COUPLER = """
name: coupler
device: slit_coupler
parameters: {a: 80 mm, b: 40 mm, wall: 2 mm, slit_width: 29 mm, pitch: 39.114 mm, screw_diameter: 3 mm}
band: {start: 2.4 GHz, stop: 3.0 GHz, points: 61}
"""
LIMITS = """
limits:
  - {quantity: vswr, max: 1.2, band: [2.63 GHz, 2.73 GHz]}
  - {quantity: directivity, min: 12 dB, at: 2.68 GHz}
"""
LINES = """
name: lines
device: edge_coupler
parameters: {b: 3.2 mm, eps_r: 2.6, f0: 2.68 GHz, coupling: 10 dB, feed: ideal}
band: {start: 2 GHz, stop: 3.36 GHz, points: 35}
"""
HEALTHY = (
    Health("power", True, 1e-4, 2e-3, "Power is conserved."),
    Health("reciprocity", True, 0.0, 2e-3, "By the symmetry planes.", forced=True),
)


def solved_case(study, case, bound=0.002, health=HEALTHY, has_witness=False):
    """The circuit model in the field solution's place, with an echo that grows with the first screw."""
    frequency = merge(band_points(study.band), limit_frequencies(case))
    s = study.device.circuit(case.parameters, frequency, None).s
    depth = np.ravel(case.parameters.get("screw_depth", 0.0))[0]
    s = s + 1j * depth * np.exp(1j * frequency / 1e8)[:, None, None] * np.eye(s.shape[-1])
    response = Response(frequency, s, np.full(s.shape, bound), reference_impedances(case))
    box = case.model.bounds
    x, y, z = (np.linspace(box.low[axis], box.high[axis], 60) for axis in range(3))
    wave = np.abs(np.outer(np.sin(40 * x + depth), np.cos(70 * z)))
    other = replace(response, s=s * np.exp(0.001j))
    runs = (SolverRun("one", "One", "One 1.0", response, ()), SolverRun("two", "Two", "Two 2.0", other, ()))
    solution = Solution(
        solver="one",
        solvers=runs[: 1 + has_witness],
        response=response,
        parts={"mesh": 0.75 * response.bound, "time_record": 0.25 * response.bound},
        rungs=(
            Rung(0, 12_345, 1e-3, 2e-8, 1e8, ("0123456789abcdef",), figures={"Cells": "12,345"}),
            Rung(1, 98_765, 5e-4, 2e-8, 1.6e9, ("fedcba9876543210",), 0.004, bound, {"Cells": "98,765"}),
        ),
        health=health,
        impedances=(Impedance("Ze", 69.0, 0.2),) if response.z0 else (),
        mesh=(x, y, z),
        fields=(FieldMap(1, box.centre(1), study.band.middle, 1, x, z, wave, wave < 0),),
    )
    return judge_case(study, case, response, health=health, solution=solution)


def solved(text, broken=(), **options):
    study = parse_study(text, "study.yaml")
    cases = [
        broken_case(case, "openEMS was killed.") if index in broken else solved_case(study, case, **options)
        for index, case in enumerate(study.cases)
    ]
    return judge_study(study, "run", cases, {"emverify": "0.1.0", "openEMS": "0.0.35"})


def with_spread(result):
    case = result.cases[0]
    limit = LimitSpread(case.case.limits[0], 10.0, {"etch": 0.31}, 10.42, -0.12, {"etch": 25e-6}, 10.44, 0.87)
    spread = Spread({"etch": 25e-6}, (limit,), 10_000, 7, 0.8699, (0.863, 0.877), (0.79, 0.93), 4e-4)
    return replace(result, cases=(replace(case, spread=spread),))


def markup(page):
    return re.sub(r"<(script|style)\b.*?</\1>", "", page, flags=re.S)


def text(page):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", markup(page))).split())


def section(page, name):
    """From the element with this id or part name to the end of its section."""
    return re.search(rf'(?:id|data-part)="{name}">(.*?)</section>', markup(page), re.S)[1]


def table_rows(html):
    rows = re.findall(r"<tr>(<td.*?)</tr>", html, re.S)
    return [[text(cell) for cell in re.findall(r"<td[^>]*>(.*?)</td>", row, re.S)] for row in rows]


def data(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page, re.S)[1])
