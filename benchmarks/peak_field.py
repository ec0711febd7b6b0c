"""Does the bar on peak_field hold? Random rounded parts, each against a solve on a finer mesh.

python benchmarks/peak_field.py KIND COUNT SEED, where KIND is post, coupler or tee.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.error.error_bar import ErrorBar
from emverify.solvers.fem.error.peak_field import peak_field
from emverify.solvers.fem.reading import Reading
from emverify.solvers.fem.simulation import Fineness
from emverify.solvers.fem.solver import FiniteElements
from emverify.solvers.findings import PeakField
from emverify.study import Study
from emverify.study.reading import parse_study

BAND = (2.4e9, 3e9)
FINER_TRIES = ((2.3, 0.55), (1.9, 0.6), (2.0, 0.7))
MEMORY_MB = 8000
ORDERS = {
    "post": ((3, 4), 5),
    "coupler": ((3,), 4),
    "tee": ((3, 4), 4),
}  # those on trial, and the reference's


def post(random: np.random.Generator) -> str:
    """A ball or a rounded post in a guide. A tall post resonates in the band."""
    x, diameter = random.choice([0, 0, random.uniform(-20, 20)]), random.uniform(4, 12)
    solid = random.choice(
        [
            f"sphere: [{x:.2f}, 0, 0], material: metal",
            f"sphere: [{x:.2f}, {random.uniform(8, 30):.2f}, 0], material: metal",
            f"sphere: [{x:.2f}, {random.uniform(8, 30):.2f}, 0], material: {{eps_r: 6}}",
            f"cylinder: [[{x:.2f}, 0, 0], [{x:.2f}, {random.uniform(8, 34):.2f}, 0]], material: metal, "
            f"edge_radius: [0, {diameter * random.uniform(0.15, 0.5):.2f}]",
        ],
        p=[0.15, 0.2, 0.15, 0.5],
    )
    ports = ", ".join(f"{{face: [[-40, 0, {z}], [40, 40, {z}]], e: y}}" for z in (-30, 30))
    guide = "{box: [[-40, 0, -30], [40, 40, 30]], material: air}"
    return f"part: {{unit: mm, solids: [{guide}, {{{solid}, diameter: {diameter:.2f}}}], ports: [{ports}]}}"


def coupler(random: np.random.Generator) -> str:
    wall, diameter = random.uniform(2, 5), random.uniform(3, 7)
    sizes = {"wall": wall, "slit_width": random.uniform(20, 31), "pitch": 37, "screw_diameter": diameter}
    sizes |= {
        "screw_depth": random.uniform(1, 25),
        "edge_radius": random.uniform(0.25, 0.49) * min(wall, diameter),
    }
    return _device("slit_coupler", sizes)


def tee(random: np.random.Generator) -> str:
    """With no post, the peak is on a long edge."""
    sizes = {"edge_radius": random.uniform(0.4, 1.5)}
    if random.random() < 0.5:
        sizes |= {"e_iris_opening": random.uniform(45, 65), "e_iris_thickness": 3}
    return _device("magic_t", sizes)


def _device(name: str, sizes: dict[str, float]) -> str:
    values = ", ".join(f"{key}: {size:.2f} mm" for key, size in sizes.items())
    return f"device: {name}\nparameters: {{a: 80 mm, b: 40 mm, {values}}}"


def solved(study: Study, order: int) -> PeakField:
    solver = FiniteElements.installed()
    job = solver.first_plan(study.problem(study.cases[0]), study.budget).finest
    job = replace(job, simulation=replace(job.simulation, fineness=Fineness(order, 1), field_maps=False))
    with tempfile.TemporaryDirectory() as folder:
        solver.solve(job, Path(folder, "record.h5"), memory_mb=MEMORY_MB)
        bar = ErrorBar([Reading(solver.read(job, Path(folder, "record.h5")))])
    found = peak_field(bar, np.linspace(*BAND, 48))
    assert found is not None and not len(found.sharp)
    return found


def main(kind: str, count: int, seed: int) -> None:
    random, tries, longest = np.random.default_rng(seed), Solving.FINE_MESH_TRIES, Solving.LONGEST_ON_FILLET
    for _ in range(count):
        text = {"post": post, "coupler": coupler, "tee": tee}[kind](random)
        study = parse_study(f"name: a\n{text}\nband: [{BAND[0]} Hz, {BAND[1]} Hz]\npower: 1 W", "a.yaml")
        Solving.FINE_MESH_TRIES, Solving.LONGEST_ON_FILLET = FINER_TRIES, longest / 2
        truth = solved(study, ORDERS[kind][1]).value
        Solving.FINE_MESH_TRIES, Solving.LONGEST_ON_FILLET = tries, longest
        for order in ORDERS[kind][0]:
            found = solved(study, order)
            error = truth - found.value
            used = np.abs(error / np.where(error > 0, found.high - found.value, found.value - found.low))
            print(
                f"{kind} order {order}: error {np.abs(error / truth).max():.3f}, "
                f"bar {np.median((found.high - found.low) / 2 / truth):.3f}, share of the bar {used.max():.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
