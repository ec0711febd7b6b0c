"""Does the bar of finite elements hold on lines? Random steps, stubs and bends, against a much finer solve.

    python benchmarks/line_bars.py FIRST_SEED COUNT

A share above one is a bar that failed. The finer solve has one more order, and one or two more layers.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from emverify.geometry.constants import C0
from emverify.geometry.model import Box, Material, Model
from emverify.geometry.parts import PortFace, part_model
from emverify.geometry.solids.bodies import Body
from emverify.solvers.fem.error.error_bar import ErrorBar
from emverify.solvers.fem.reading import Reading
from emverify.solvers.fem.record import read_record
from emverify.solvers.fem.simulation import Fineness, Simulation
from emverify.solvers.fem.solve import solve

COARSE, FINE = (Fineness(3, 1), Fineness(3, 2)), Fineness(4, 3)
SHAPES = ("step", "stubs", "gap", "bend")


def draw(seed: int) -> tuple[Model, tuple[float, float], str]:
    """A stripline, or a microstrip in a housing. The strip lies at y = 0, and lengths are in substrates of 1 mm."""
    random, shape = np.random.default_rng(seed), SHAPES[seed % len(SHAPES)]
    is_layered = shape != "bend" and random.random() < 0.5
    eps_r, z0 = random.uniform(2, 6), (None if random.random() < 0.3 else 50.0)
    feed, width, length = random.uniform([0.4, 0.2, 1], [1.2, 2.5, 4])
    side, end = max(feed, width) + 1.5, length + 1.5
    across = {
        "step": [(width, -length, length), (feed, length, end), (feed, -end, -length)],
        "stubs": [(feed, -end, end), (side - 0.7, -0.4, 0.4)],
        "gap": [(feed, -length, length), (feed, length + 0.2, end), (feed, -end, -length - 0.2)],
        "bend": [(feed, -end, feed)],
    }[shape]

    def box(low: tuple[float, ...], high: tuple[float, ...]) -> Box:
        return Box(tuple(np.divide(low, 1e3)), tuple(np.divide(high, 1e3)))

    room = box((-side, -1, -end), (side, 1 + is_layered, end))
    strips = [box((-w, 0, start), (w, 0, stop)) for w, start, stop in across]
    places = [(2, -end), (2, end)]
    if shape == "bend":
        room, places = box((-side, -1, -end), (side, 1, side)), [(2, -end), (0, side)]
        strips.append(box((0, 0, -feed), (side, 0, feed)))
    bodies = [Body(room, Material(eps_r)), *[Body(room.spanning(1, 0, 2e-3), Material())] * is_layered]
    faces = [
        PortFace(room.spanning(axis, at / 1e3, at / 1e3), 0, None, tuple(np.eye(3)[axis] * at / 1e3), z0)
        for axis, at in places
    ]
    solids = {f"solid {n}": [body] for n, body in enumerate([*bodies, *map(Body, strips)])}
    top = random.uniform(0.3, 0.8) * C0 / (4e-3 * side * np.sqrt(eps_r))
    text = f"{'microstrip' if is_layered else 'stripline'} {shape}, to {top / 1e9:.1f} GHz, z0 {z0}"
    return part_model(solids, faces).centred, (top / 8, top), text


def solved(simulation: Simulation) -> Reading:
    with tempfile.TemporaryDirectory() as folder:
        solve(simulation, Path(folder) / "record", "name", 12000)
        return Reading(read_record(Path(folder) / "record", simulation, "name"))


def main(first: int, count: int) -> None:
    for seed in range(first, first + count):
        model, band, text = draw(seed)
        fine, figures = solved(Simulation(model, band, FINE)), []
        for fineness in COARSE:
            bar = ErrorBar([solved(Simulation(model, band, fineness))]).over_band
            error = np.abs(bar.s - fine.s(bar.frequency))
            figures.append(
                f"error {error.max():.2g}, bar {bar.bound.max():.2g}, share {(error / bar.bound).max():.2f}"
            )
        print(f"{seed}: {text}: {'; '.join(figures)}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
