"""The baseline: three parts solved as openEMS's tutorials teach, with nothing from emverify.

The whole model, the library's waveguide ports, PML, one run a drive, the energy criterion and all cores.
It runs under the interpreter that has the bindings. Lengths are millimetres.

    /usr/bin/python3 benchmarks/plain_openems.py PART CELL START_HZ STOP_HZ OUT.npz
"""

import os
import sys
import tempfile

import numpy as np

# Debian's openEMS.ports still uses these aliases.
np.float, np.int, np.complex = float, int, complex

from CSXCAD import ContinuousStructure  # noqa: E402
from openEMS import openEMS  # noqa: E402
from openEMS.ports import UI_data, WaveguidePort  # noqa: E402

A, B = 80.0, 40.0
PML_CELLS = 8
FREQUENCIES = np.array([2.4e9, 2.68e9, 3.0e9])


def start(boundaries, centre, half_width):
    fdtd, csx = openEMS(EndCriteria=1e-5), ContinuousStructure()
    fdtd.SetCSX(csx)
    fdtd.SetGaussExcite(centre, half_width)
    fdtd.SetBoundaryCond(boundaries)
    csx.GetGrid().SetDeltaUnit(1e-3)
    return fdtd, csx, csx.GetGrid()


def run(fdtd, folder):
    fdtd.Run(folder, verbose=0, numThreads=os.cpu_count())
    os.chdir("/")  # Run leaves the process in its folder


def guide_port(csx, number, drive, axis, e_axis, low, high, source, probe):
    """A TE10 port over the rectangle from `low` to `high`, which looks from `source` towards `probe`."""
    broad = 3 - axis - e_axis
    shape = f"sin({np.pi / A}*({'xyz'[broad]}-({low[broad]})))"
    electric, magnetic = [0, 0, 0], [0, 0, 0]
    electric[e_axis] = shape
    magnetic[broad] = shape if (e_axis - axis) % 3 == 1 else f"-{shape}"
    first, last = np.array(low, float), np.array(high, float)
    first[axis], last[axis] = source, probe
    return WaveguidePort(
        csx, number, first, last, axis, electric, magnetic, np.pi / (A * 1e-3), number == drive
    )


def guide_column(ports, drive, folder, distance):
    """S for one drive, moved inward by `distance` from the probes to the reference planes."""
    for port in ports:
        port.CalcPort(folder, FREQUENCIES)
    shift = np.exp(2j * ports[0].beta * distance * 1e-3)
    return np.array([port.uf_ref / ports[drive].uf_inc * shift for port in ports]).T


def magic_t(cell, band, drive, folder):
    """On a uniform mesh."""
    fdtd, csx, grid = start(
        ["PEC", "PML_8", "PEC", "PML_8", "PML_8", "PML_8"], sum(band) / 2, np.ptp(band) / 2
    )
    probe = cell * round(80 / cell)
    source = probe + 2 * cell
    arm = source + (PML_CELLS + 2) * cell
    ends = [(-A / 2, A / 2 + arm), (0, B + arm), (-A / 2 - arm, A / 2 + arm)]
    for name, (low, high) in zip("xyz", ends, strict=True):
        grid.SetLines(name, np.linspace(low, high, round((high - low) / cell) + 1))
    metal = csx.AddMetal("walls")
    for side in (-1, 1):
        metal.AddBox([A / 2, 0, side * A / 2], [ends[0][1], B, side * ends[2][1]])
        metal.AddBox([-A / 2, B, side * B / 2], [A / 2, ends[1][1], side * ends[2][1]])
    metal.AddBox([A / 2, B, ends[2][0]], [end[1] for end in ends])
    collinear = [-A / 2, 0, 0], [A / 2, B, 0]
    ports = [
        guide_port(csx, 0, drive, 2, 1, *collinear, -A / 2 - source, -A / 2 - probe),
        guide_port(csx, 1, drive, 2, 1, *collinear, A / 2 + source, A / 2 + probe),
        guide_port(csx, 2, drive, 0, 1, [0, 0, -A / 2], [0, B, A / 2], A / 2 + source, A / 2 + probe),
        guide_port(csx, 3, drive, 1, 2, [-A / 2, 0, -B / 2], [A / 2, 0, B / 2], B + source, B + probe),
    ]
    run(fdtd, folder)
    return guide_column(ports, drive, folder, probe)


def screw_coupler(cell, band, drive, folder):
    """`cell` is the size at the slits' edges and around the screws; elsewhere the mesh grows to 4 mm."""
    wall, slit, pitch, radius, depth, largest = 2.0, 29.0, 39.114, 1.5, 18.0, 4.0
    fdtd, csx, grid = start(["PEC"] * 4 + ["PML_8"] * 2, sum(band) / 2, np.ptp(band) / 2)
    probe, source, end = 100.0, 108.0, 108.0 + (PML_CELLS + 2) * largest
    around = np.arange(0, radius + 1.01 * cell, cell)
    edges = [(pitch + side * slit) / 2 + step * cell for side in (-1, 1) for step in (-1, 0, 1)]
    halves = {
        "x": [
            *np.linspace(0, wall / 2, max(1, round(wall / 2 / cell)) + 1),
            *(wall / 2 + around[1:]),
            wall / 2 + A,
        ],
        "z": [
            *edges,
            *(pitch / 2 + around),
            *(pitch / 2 - around),
            *np.arange(probe - 2 * largest, end + 1, largest),
        ],
    }
    for name, half in halves.items():
        grid.SetLines(name, np.unique(np.round([*half, *-np.array(half)], 4)))
    grid.SetLines("y", [0, B - depth - cell, B - depth, B - depth + cell, B])
    grid.SmoothMeshLines("all", largest, 1.4)
    metal = csx.AddMetal("metal")
    inner, outer = round((pitch - slit) / 2, 4), round((pitch + slit) / 2, 4)
    for low, high in ((-end, -outer), (-inner, inner), (outer, end)):
        metal.AddBox([-wall / 2, 0, low - 1e-4], [wall / 2, B, high + 1e-4])
    for z in (-pitch / 2, pitch / 2):
        metal.AddCylinder([0, B - depth - 1e-4, z], [0, B, z], radius + 1e-4)
    main, side = ([-wall / 2 - A, 0, 0], [-wall / 2, B, 0]), ([wall / 2, 0, 0], [wall / 2 + A, B, 0])
    ports = [
        guide_port(csx, number, drive, 2, 1, *guide, sign * source, sign * probe)
        for number, (guide, sign) in enumerate([(main, -1), (main, 1), (side, 1), (side, -1)])
    ]
    run(fdtd, folder)
    return guide_column(ports, drive, folder, probe)


def coupled_lines(cell, band, drive, folder):
    """`cell` is the size at the strips' edges, which lie by the rule of thirds. Gives waves in and out.

    Debian's bindings have no stripline port, so this one is made as their microstrip port is.
    """
    b, eps_r, width, gap, length = 3.2, 2.6, 1.92, 0.16, 17.344
    fdtd, csx, grid = start(["PEC"] * 4 + ["PML_8"] * 2, band[1] / 2, band[1] / 2 * 1.2)
    along = length / 16
    end, outer = length / 2 + (PML_CELLS + 12) * along, gap / 2 + width
    half = [
        gap / 2 - 2 * cell / 3,
        gap / 2 + cell / 3,
        outer - cell / 3,
        outer + 2 * cell / 3,
        outer + 1.5 * b,
    ]
    grid.SetLines("x", [*half, *-np.array(half)])
    grid.SetLines("y", [-b / 2, -cell, 0, cell, b / 2])
    for name in "xy":
        grid.SmoothMeshLines(name, min(b / 6, 6 * cell), 1.4)
    grid.SetLines("z", np.linspace(-end, end, round(2 * end / along) + 1))
    csx.AddMaterial("substrate", epsilon=eps_r).AddBox([-99, -b / 2, -end], [99, b / 2, end])
    strips, x = csx.AddMetal("strips"), grid.GetLines("x")
    for number, (side, way) in enumerate([(1, -1), (1, 1), (-1, -1), (-1, 1)]):
        low, high = sorted((side * gap / 2, side * outer))
        middle, z = x[np.abs(x - (low + high) / 2).argmin()], way * length / 2
        strips.AddBox([low, 0, 0], [high, 0, way * end], priority=10)
        csx.AddProbe(f"u{number}", p_type=0).AddBox([middle, 0, z], [middle, b / 2, z])
        for name, at in (("a", z - along / 2), ("b", z + along / 2)):
            loop = csx.AddProbe(f"i{number}{name}", p_type=1, weight=-way, norm_dir=2)
            loop.AddBox([low - cell / 6, -cell / 2, at], [high + cell / 6, cell / 2, at])
        for sign in (-1, 1) if number == drive else ():
            source, at = csx.AddExcitation(f"source{sign}", 0, [0, sign, 0]), z + way * 10 * along
            source.AddBox([low, 0, at - 1e-3], [high, sign * b / 2, at + 1e-3])
    run(fdtd, folder)
    spectra = np.array(
        [UI_data([f"u{n}", f"i{n}a", f"i{n}b"], folder, FREQUENCIES).ui_f_val for n in range(4)]
    )
    voltage, current = spectra[:, 0].T, spectra[:, 1:].mean(axis=1).T
    return np.array([voltage + 50 * current, voltage - 50 * current])


def main():
    part, (cell, *band), out = sys.argv[1], map(float, sys.argv[2:5]), os.path.abspath(sys.argv[5])
    solve = {"magic_t": magic_t, "screw_coupler": screw_coupler, "coupled_lines": coupled_lines}[part]
    with tempfile.TemporaryDirectory() as scratch:
        s = np.stack([solve(cell, band, drive, f"{scratch}/{drive}") for drive in range(4)], axis=-1)
    if solve is coupled_lines:
        s = s[1] @ np.linalg.inv(s[0])  # the lines end in their own impedances, not in 50 ohm
    np.savez(out, frequency=FREQUENCIES, s=s)


if __name__ == "__main__":
    main()
