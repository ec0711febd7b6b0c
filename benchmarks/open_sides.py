"""Does the bar's `open` part cover what the open sides send back? Random microstrip steps, with the sides moved away.

    python benchmarks/open_sides.py FIRST_SEED COUNT

Both parts are meshed in bricks, with the same lines about the strips, so that the mesh's error cancels.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from emverify.geometry.model import Box, Material, Model
from emverify.geometry.parts import PortFace, part_model
from emverify.geometry.solids.bodies import Body
from emverify.solvers.fem.error.estimates import errors_of
from emverify.solvers.fem.reading import Reading
from emverify.solvers.fem.record import read_record
from emverify.solvers.fem.simulation import Fineness, Simulation
from emverify.solvers.fem.solve import solve

FURTHER = 3


def draw(seed: int) -> tuple[Model, Model, tuple[float, float], str]:
    random = np.random.default_rng(seed)
    h, eps_r = random.uniform(0.5e-3, 1.6e-3), random.choice([2.2, 3.5, 4.4, 10.0])
    feed, width, length = h * random.uniform([1, 0.4, 4], [3, 6, 16])
    clearance, top = h * random.uniform(4, 10), random.uniform(0.02, 0.05) * 3e8 / h / np.sqrt(eps_r)
    z0, end = (None if random.random() < 0.5 else 50.0), length / 2 + 4 * h

    def board(times: float) -> Model:
        rooms, side = [], max(feed, width) / 2
        # The outer dielectrics differ by next to nothing, which keeps the mesh's lines at the near sides.
        for reach, more in {(times * clearance, 1e-7 * (times > 1)): 0, (clearance, 0): 0}:
            x = side + reach
            rooms.append(Body(Box((-x, -h, -end), (x, 0, end)), Material(eps_r + more)))
            rooms.append(Body(Box((-x, 0, -end), (x, reach, end)), Material(1 + more)))
        spans = ((feed, -end, -length / 2), (width, -length / 2, length / 2), (feed, length / 2, end))
        strips = [Body(Box((-w / 2, 0, start), (w / 2, 0, stop))) for w, start, stop in spans]
        face = rooms[0].solid.bounds.spanning(1, -h, times * clearance)
        faces = [
            PortFace(face.spanning(2, s * end, s * end), s * length / 2, None, (0, 0, s * end), z0)
            for s in (-1, 1)
        ]
        solids = {f"solid {n}": [body] for n, body in enumerate(rooms + strips)}
        return part_model(solids, faces, ((0, -1), (0, 1), (1, 1)))

    text = (
        f"h {h * 1e3:.2f} mm, eps_r {eps_r}, sides at {clearance / h:.1f} h, to {top / 1e9:.1f} GHz, z0 {z0}"
    )
    return board(1), board(FURTHER), (top / 20, top), text


def solved(simulation: Simulation) -> Reading:
    bricks = patch("emverify.solvers.fem.solve.is_board", return_value=False)
    with bricks, tempfile.TemporaryDirectory() as folder:
        solve(simulation, Path(folder) / "record", "name", 8000)
        return Reading(read_record(Path(folder) / "record", simulation, "name"))


def main(first: int, count: int) -> None:
    for seed in range(first, first + count):
        near, far, band, text = draw(seed)
        simulation, frequency = Simulation(near, band, Fineness(3, 0)), np.linspace(*band, 25)
        one, other = solved(simulation), solved(replace(simulation, model=far))
        change = np.abs(one.s(frequency) - other.s(frequency))
        errors = errors_of(one, frequency)
        bar = errors.open + errors.ports + errors.sweep
        impedance = abs(np.asarray(one.impedance())[0, 0] / np.asarray(other.impedance())[0, 0] - 1)
        print(
            f"{seed}: {text}: change {change.max():.2g}, bar {bar.max():.2g} "
            f"({errors_of(other, frequency).open.max():.2g} when far), worst share {(change / bar).max():.2f}; "
            f"impedance {impedance:.2%}, bar {one.open_impedance_share:.2%}",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
