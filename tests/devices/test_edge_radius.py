"""Rounded waveguide parts, against the volumes that rounding must remove."""

import math

import numpy as np
import pytest
from field_bench import needs_ngsolve, study_of

from emverify.errors import InputError
from emverify.geometry.model import Model
from emverify.geometry.solids.cones import Cone
from emverify.geometry.solids.kernel import MILLIMETRE, volume
from emverify.geometry.solids.measuring import tight_bounds
from emverify.solvers.fem.domain.domain import Domain
from emverify.solvers.fem.mesh.solids import solids_of

COUPLER = "wall: 4 mm, slit_width: 30 mm, pitch: 37 mm, screw_diameter: 4 mm, screw_depth: "
POST = "post_diameter: 8 mm, post_height: 30 mm"
IRISES = "h_iris_opening: 58 mm, h_iris_thickness: 2 mm, e_iris_opening: 51 mm, e_iris_thickness: 3 mm"


def model_of(device, parameters):
    return study_of(device, f"a: 80 mm, b: 40 mm, {parameters}").cases[0].model


@pytest.mark.parametrize(("device", "parameters"), [("slit_coupler", f"{COUPLER}9 mm"), ("magic_t", POST)])
def test_no_radius_leaves_the_part_as_it_is(device, parameters):
    assert model_of(device, f"{parameters}, edge_radius: 0 mm") == model_of(device, parameters)


@needs_ngsolve
def test_coupler_with_hemispheres_and_round_slits_has_their_volume():
    model = model_of("slit_coupler", f"{COUPLER}9 mm, edge_radius: 2 mm")
    guides, slits = 2 * 80 * 40 * model.bounds.size(2) / MILLIMETRE, 2 * 30 * 4 * 40
    corners, screws = 8 * (4 - math.pi) * 40, 2 * math.pi * (4 * 7 + 2 / 3 * 8)
    assert volume(model.regions.space) == pytest.approx(guides + slits + corners - screws, abs=0.01)
    assert model.symmetry_planes == (0, 2)
    assert Model.from_dict(model.to_dict()) == model


@needs_ngsolve
@pytest.mark.parametrize(
    ("device", "parameters"),
    [
        ("slit_coupler", f"{COUPLER}[0.4 mm, 12 mm]"),
        ("magic_t", f"{POST}, {IRISES}"),
        ("magic_t", f"{POST}, {IRISES}, h_iris_distance: 1 mm, e_iris_distance: 9 mm"),
        ("magic_t", f"{POST}, cone_diameter: 40 mm, cone_height: 30 mm"),
        ("magic_t", f"{POST}, cone_diameter: 40 mm, cone_height: 10 mm"),
    ],
)
def test_rounding_leaves_no_sharp_edge(device, parameters):
    def sharp(radius):
        model = model_of(device, f"{parameters}, edge_radius: {radius} mm")
        solids = solids_of(Domain(model, 3e9, model.symmetry_planes))
        return len(solids.sharp_edges) + len(solids.tips)

    assert sharp(0) > 0 == sharp(1)


@pytest.mark.parametrize(
    ("device", "parameters", "place"),
    [
        ("slit_coupler", f"{COUPLER}0 mm", "the wall's thickness"),
        ("slit_coupler", f"{COUPLER}9 mm".replace("wall: 4", "wall: 6"), "the screws' tips"),
        ("magic_t", IRISES, "the thickness of the H arm's iris"),
        ("magic_t", f"{POST}, cone_diameter: 40 mm, cone_height: 29 mm", "the post, above the cone"),
    ],
)
def test_radius_that_does_not_fit_is_refused_with_its_place(device, parameters, place):
    with pytest.raises(InputError, match=f"does not fit .*{place}"):
        model_of(device, f"{parameters}, edge_radius: 2.5 mm")


@needs_ngsolve
def test_rounded_cone_knows_its_own_bounds_and_inside():
    cone = Cone((0, 0, 0), (0.004, 0.01, -0.003), (0.005, 0.002), (0.0015, 0.001))
    shape = cone.shape(MILLIMETRE)
    assert cone.bounds.numbers() == pytest.approx(tight_bounds(shape).numbers(), abs=1e-7)
    points = np.random.default_rng(0).uniform(cone.bounds.low, cone.bounds.high, (200_000, 3))
    box = math.prod(map(cone.bounds.size, range(3))) / MILLIMETRE**3
    assert cone.holds(points).mean() * box == pytest.approx(volume(shape), rel=0.01)
