"""Solids of every kind: their meshes, their near copies, and the parts that were solved independently."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from fem_bench import MM, solved
from random_solids import KINDS, study_text
from skrf.io import Touchstone

from emverify import load_study, parse_study
from emverify.geometry.materials import Material
from emverify.geometry.parts import PortFace, part_model
from emverify.geometry.solids import Box
from emverify.geometry.solids.bodies import Body
from emverify.geometry.solids.cones import Cone
from emverify.geometry.solids.prisms import Prism
from emverify.solvers.fem.error.error_bar import ErrorBar
from emverify.solvers.fem.mesh.solids import solids_of
from emverify.solvers.fem.simulation import Fineness, Simulation
from emverify.solvers.fem.solve import make_mesh, ng

PARTS = Path(__file__).parents[3] / "reference" / "parts"
A, B, END = 22.86, 10.16, 20


def millimetres(values):
    return np.array(values, float) * MM


def in_guide(*bodies, offset=(0, 0, 0)):
    guide = Box(*millimetres([[-A / 2, 0, -END], [A / 2, B, END]])).shifted(offset)
    every = [Body(guide, Material()), *(body.shifted(offset) for body in bodies)]
    faces = [PortFace(guide.spanning(2, z, z), offset[2], e_axis=1) for z in (guide.low[2], guide.high[2])]
    return part_model({f"solid {n}": [body] for n, body in enumerate(every, 1)}, faces)


def simulation(model, order=2, layers=1, symmetry=True):
    return Simulation(model, (9e9, 11e9), Fineness(order, layers), symmetry)


def metal_in(mesh, layout):
    """In cubic millimetres."""
    return A * B * layout.whole.size(2) / MM - ng.Integrate(1, mesh.ng, order=8) * (layout.unit / MM) ** 3


@pytest.mark.parametrize("name", ["round_holes", "wedge_and_rod", "mitred_bend"])
def test_reference_part_lies_within_the_bar_of_a_coarse_solve(name):
    study = load_study(PARTS / f"{name}.yaml")
    problem = study.problem(study.cases[0])
    frequency, true = Touchstone(next(PARTS.glob(f"{name}.s?p"))).get_sparameter_arrays()
    layers = 2 if name == "mitred_bend" else 1
    bar = ErrorBar([solved(Simulation(problem.model, problem.band, Fineness(3, layers)))]).at(frequency)
    assert (np.abs(bar.s - true) < bar.bound + 0.001).all()
    assert np.abs(bar.s - true).max() < 0.008


@pytest.mark.parametrize(
    ("solid", "elements", "volume"),
    [
        (Cone(*millimetres([[-3, 3, -4], [2, 7, 3]]), (MM, MM)), "tetrahedra", math.pi * math.sqrt(90)),
        (
            Cone(*millimetres([[A / 2, 5, 0], [2, 5, 0]]), (2.5 * MM, 0)),
            "tetrahedra",
            math.pi * 6.25 * 9.43 / 3,
        ),
        (Cone(*millimetres([[1, 4, -3], [1, 4, 3]]), (2 * MM, 2 * MM)), "tetrahedra", 24 * math.pi),
        (Prism(1, 0, 4 * MM, [(0, 0, 1), (4 * MM, 0), (0, 3 * MM)]), "prisms", 4 * (6 + 2 * math.pi)),
    ],
    ids=["slanted rod", "pointed cone", "rod along the guide", "outline with an arc"],
)
def test_mesh_leaves_out_the_exact_volume_of_the_metal(solid, elements, volume):
    whole = simulation(in_guide(Body(solid)), symmetry=False)
    assert whole.domain.elements == elements
    assert metal_in(make_mesh(whole), whole.domain) == pytest.approx(volume, rel=2e-4)


def test_sharp_edges_are_those_at_which_the_field_is_singular():
    def sharp_length(*bodies):
        layout = simulation(in_guide(*bodies), symmetry=False).domain
        return sum(edge.mass for edge in solids_of(layout).sharp_edges) * layout.unit / MM

    def post(height):
        return Cone(*millimetres([[0, 0, 0], [0, height, 0]]), (2 * MM, 2 * MM))

    fin = Prism(2, 0, 0, millimetres([[0, 0], [8, 0], [4, 3]]))
    assert sharp_length(Body(post(5))) == pytest.approx(4 * math.pi)  # the rim at its tip, not at its foot
    assert sharp_length(Body(post(5), Material(4))) == pytest.approx(4 * math.pi)
    assert sharp_length(Body(post(B), Material(4))) == 0
    assert sharp_length(Body(fin)) == pytest.approx(10)  # not where it stands on the floor


def test_symmetry_is_found_wherever_the_part_lies_and_does_not_change_s():
    rod = Body(Cone(*millimetres([[-4, 4, 0], [4, 4, 0]]), (MM, MM)))
    elsewhere = in_guide(rod, offset=tuple(millimetres([30, -7, 100])))
    assert elsewhere.centred.symmetry_planes == (0, 2)
    quarter, whole = (
        ErrorBar([solved(simulation(model, order=3))]) for model in (elsewhere.centred, elsewhere)
    )
    assert len(whole.finest.domain.classes) == 1
    one, other = (bar.at(np.array([10e9])) for bar in (quarter, whole))
    assert abs(one.s[0, 0, 0]) > 0.05
    assert np.abs(one.s - other.s).max() < 0.003


def test_symmetry_is_that_of_the_shape_and_not_of_its_description():
    def halves(gap):
        ends = ([[-4, 4, 0], [1, 4, 0]], [[1, 4, 0], [4 + gap, 4, 0]])
        return in_guide(*(Body(Cone(*millimetres(each), (MM, MM))) for each in ends))

    assert halves(0).symmetry_planes == (0, 2)
    assert halves(0.01).symmetry_planes == (2,)


@pytest.mark.parametrize("seed", range(100, 100 + len(KINDS)))
def test_near_copy_of_a_random_part_keeps_its_mesh_and_gets_its_own_volume(seed):
    study = parse_study(study_text(seed, sweep={"d": ["0 mm", "0.1 mm"]}), "random.yaml")
    nominal, moved = map(study.problem, study.cases)
    first = Simulation(nominal.model, nominal.band, Fineness(2, 1))
    copy = first.near_copy(moved.model)
    mesh = make_mesh(copy).ng
    assert mesh.ne == make_mesh(first).ng.ne
    fills = (mesh.Materials(f"fill{n}") for n in range(len(moved.model.materials)))
    meshed = [ng.Integrate(1, mesh, definedon=fill, order=8) for fill in fills]
    before, after = (solids_of(each.domain).volumes for each in (first, copy))
    assert np.abs(meshed - after).max() <= 0.02 * np.abs(after - before).max() + 1e-6 * after.sum()


def test_stacked_mesh_has_no_crack_where_floors_and_roofs_overlap():
    steps = [
        Box(*millimetres(each)) for each in ([[-A / 2, 0, -9], [-3, 3, 2]], [[-8, 7, -4], [A / 2, B, 6]])
    ]
    post = Cone(*millimetres([[2, 0, 0], [2, 5, 0]]), (2 * MM, 2 * MM))
    hole = Cone(*millimetres([[-5, B, -9], [-5, B + 3, -9]]), (3 * MM, 3 * MM))
    stacked = simulation(in_guide(*map(Body, (*steps, post)), Body(hole, Material())))
    assert stacked.domain.elements == "prisms"
    mesh = make_mesh(stacked).ng
    outer = sum(len(face.elements) == 1 for face in mesh.faces)
    assert outer == mesh.GetNE(ng.BND)
    area = sum(face.mass for face in solids_of(stacked.domain).roles)
    assert ng.Integrate(1, mesh, ng.BND, order=8) == pytest.approx(area, rel=1e-4)


def test_process_that_has_meshed_can_fork_and_mesh_again():
    code = """
import os
from emverify.geometry.solids.kernel import occ
def mesh():
    occ().OCCGeometry(occ().Cylinder((0, 0, 0), occ().X, 1, 1)).GenerateMesh(parallel_meshing=False)
mesh()
if not os.fork():
    mesh()
    os._exit(0)
raise SystemExit(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0
