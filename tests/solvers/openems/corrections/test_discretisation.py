"""Meshes, round metal and the XML, with no time stepping."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest
from field_bench import GUIDE, simulation, study_of
from scipy.sparse import diags, identity, kron
from scipy.sparse.linalg import spsolve

from emverify.geometry.model import Rod
from emverify.solvers.openems.corrections import rod_tip
from emverify.solvers.openems.corrections.conformal import add_rod, touched_nodes
from emverify.solvers.openems.job import FdtdJob
from emverify.solvers.openems.run.csxcad import build_structure
from emverify.solvers.openems.yee import YeeGrid

POST = f"{GUIDE}, post_diameter: 6 mm, post_height: 26 mm"


def rod_on_grid(rod, line):
    grid = YeeGrid.empty((line, np.linspace(0, 1, 3), line))
    add_rod(rod, [], grid.lines, grid)
    return grid.metal, grid.eps, grid.mu


@pytest.mark.parametrize(
    "radius", [*np.random.default_rng(3).uniform(1, 3, 12), 2.001, 1.999, 2**0.5 - 0.001]
)
def test_a_wave_runs_along_a_rod_at_the_speed_of_light_wherever_the_cells_cut_it(radius):
    """Each link's capacitance and inductance must be reciprocal, and every charged node must carry current."""
    metal, eps, mu = rod_on_grid(Rod(0, 0, ((0, radius), (1, radius))), np.linspace(-5, 5, 11))
    for edge, face in ((0, 2), (2, 0)):
        free = ~metal[edge][:, 1]
        assert (eps[edge][:, 1] * mu[face][:, 1])[free] == pytest.approx(1)
    assert np.array_equal(touched_nodes(metal)[:, 1], metal[1][:, 1])


def test_a_rod_in_a_square_tube_has_its_known_capacitance():
    """The tube acts as a round one of 1.0787 times its half-width."""
    metal, eps, _ = rod_on_grid(Rod(0, 0, ((0, 1.03), (1, 1.03))), np.linspace(-4, 4, 33))
    on_rod = metal[1][:, 1]
    energy, _ = rod_tip.least_energy(
        [eps[0][:, 1], eps[2][:, 1]], np.pad(~on_rod[1:-1, 1:-1], 1), on_rod.astype(float)
    )
    assert energy == pytest.approx(2 * np.pi / np.log(1.0787 * 4 / 1.03), rel=0.004)


def test_a_tips_extension_agrees_with_a_solution_in_cylindrical_coordinates():
    """The round tube that stands for the square one differs from it a little at the tip."""

    def extension(per_radius):
        radii = np.r_[
            np.linspace(0, 1, per_radius + 1), np.linspace(1, 1.0787 * rod_tip.REACH, 2 * per_radius + 1)[1:]
        ]
        heights = np.linspace(-rod_tip.REACH, rod_tip.REACH, 6 * per_radius + 1)
        middles, step = (radii[1:] + radii[:-1]) / 2, heights[1] - heights[0]
        across, along = (diags([-1.0, 1.0], [0, 1], (len(x) - 1, len(x))) for x in (radii, heights))
        rings, slices = (
            np.diff(np.r_[0, middles, radii[-1]] ** 2) / 2,
            np.r_[0.5, np.ones(len(heights) - 2), 0.5],
        )
        matrix = kron(across.T @ diags(middles / np.diff(radii)) @ across, diags(slices * step))
        matrix = (matrix + kron(diags(rings), along.T @ identity(len(heights) - 1) @ along / step)).tocsr()
        on_rod = (radii[:, None] <= 1) & (heights <= 1e-9)
        free, potential = (
            (~on_rod & (radii[:, None] < radii[-1]) & (heights < rod_tip.REACH)).ravel(),
            on_rod.ravel() * 1.0,
        )
        potential[free] = spsolve(matrix[free][:, free], -matrix[free] @ potential)
        return potential @ matrix @ potential * np.log(radii[-1]) - rod_tip.REACH

    coarse, fine = extension(20), extension(40)
    assert pytest.approx(fine + (fine - coarse) / (2 ** (4 / 3) - 1), abs=0.004) == rod_tip.EXTENSION


def test_a_finer_mesh_divides_the_same_cells():
    study = study_of("magic_t", POST)
    for coarse, fine in zip(simulation(study, 2).lines, simulation(study, 4).lines, strict=True):
        assert coarse[1:-1] == pytest.approx(fine[2:-2:2])


def test_a_job_survives_its_json_and_its_name_follows_all_that_it_holds():
    planned = simulation(study_of("magic_t", POST), 2)
    assert FdtdJob.from_json(planned.jobs[0].to_json()).hash == planned.jobs[0].hash
    taller = study_of("magic_t", POST.replace("26 mm", "26.001 mm")).cases[0].model
    changes = {
        "model": taller,
        "band": (2.4e9, 2.9e9),
        "level": 3,
        "solver": "other",
        "stretch": 2,
        "symmetry": False,
    }
    others = [replace(planned, **{name: value}).jobs[0] for name, value in changes.items()]
    assert len({job.hash for job in (*planned.jobs, *others)}) == len(planned.jobs) + len(changes)


def test_csxcads_own_bindings_read_the_structure(tmp_path):
    if subprocess.run("/usr/bin/python3 -c 'import CSXCAD'", shell=True, capture_output=True).returncode:
        pytest.skip("CSXCAD's Python bindings are not installed")
    structure = build_structure(simulation(study_of("magic_t", POST), 2).jobs[0])
    start, stop = structure.xml.index(b"<ContinuousStructure"), structure.xml.index(b"</openEMS>")
    (tmp_path / "part.xml").write_bytes(structure.xml[start:stop])
    script = (
        "import CSXCAD; csx = CSXCAD.ContinuousStructure(); assert not csx.ReadFromXML('part.xml');"
        "print(csx.GetQtyPrimitives(), *(csx.GetGrid().GetQtyLines(axis) for axis in 'xyz'))"
    )
    read = subprocess.run(["/usr/bin/python3", "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert read.stdout.split()[-4:] == list(map(str, (structure.xml.count(b"<Box"), *structure.shape))), (
        read.stderr
    )
