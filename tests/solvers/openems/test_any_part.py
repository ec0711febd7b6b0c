"""Parts that no built-in device is like: each is solved within its bar, or refused by name."""

import numpy as np
import pytest
from field_bench import TOOLBOX, needs_ngsolve, openems
from openems_parts import B, box, line, rod, solved, study_of_part, wr90

from emverify import InputError
from emverify.solvers.openems.mesh.layout import Layout
from emverify.solvers.openems.ports.cross_section import higher_cutoff
from emverify.verification.choice import starts

CHANNEL = ((-4, -2), (4, 2), (0, 0), box((-1, 0, -8), (1, 0, 8)))
LYING_ROD = {"cylinder": [[-11.43, 3, 0], [11.43, 3, 0]], "diameter": 2, "material": "metal"}


def chosen(part, solver, band=(9, 11), **more):
    study = study_of_part(part, band, solver=solver, **more)
    return starts(study, study.cases[0], TOOLBOX)


@pytest.mark.parametrize("solver", ["openems", "both"])
@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (wr90(LYING_ROD), "solid 2, a cylinder .* neither a box nor a metal rod along y"),
        (wr90(rod(0, 0, 0, 3, 6), rod(0, 0, 3, 6, 2)), "solid 2, .* touches solid 3"),
        (wr90(box((-1, 0, -5), (1, 2, 5)), rod(0, 0, 2, 6, 4)), "solid 3, .* only partly on other metal"),
        (wr90(rod(0, 0, 0, B, 4), box((0, 2, -3), (3, 4, 3), "air")), "solid 2, .* solid 3 cuts into"),
    ],
)
def test_a_solid_whose_error_cannot_be_bounded_is_named(part, cause, solver):
    with pytest.raises(InputError, match=f"{cause}.*Use `solver: fem`"):
        chosen(part, solver)


def test_a_guide_that_is_not_rectangular_is_refused_by_its_port(monkeypatch):
    study = study_of_part(wr90())
    problem = study.problem(study.cases[0])
    assert openems().refusal(problem, np.inf) is None
    monkeypatch.setattr(type(problem.model.ports[0]), "rectangle", None)
    assert "port 1 that is not rectangular" in openems().refusal(problem, np.inf)


@needs_ngsolve
def test_auto_says_which_solid_made_it_take_finite_elements():
    (start,) = chosen(wr90(LYING_ROD), "auto")
    assert start.solver.name == "fem"
    assert "openEMS cannot take this part: it has solid 2, a cylinder" in start.reason
    assert "solver: fem" not in start.reason


def test_the_second_mode_of_a_square_coaxial_line_begins_where_its_mean_girth_is_near_a_wavelength():
    """A thin wire leaves the empty guide's cutoff, and a narrow gap bends a flat guide into a ring."""
    for side, cutoff in ((0.1, np.pi / 10e-3), (9.8, 2 * np.pi / (4 * 9.9e-3))):
        inner = box((-side / 2, -side / 2, -8), (side / 2, side / 2, 8))
        model = study_of_part(line((-5, -5), (5, 5), (0, 0), inner), (1, 2)).cases[0].model
        assert higher_cutoff(Layout(model, 2e9).feeds[0].section, (0, 0)) == pytest.approx(cutoff, rel=0.02)


def test_a_line_off_centre_between_upright_grounds_only_delays_its_own_waves():
    case = solved(line((0, 0), (4, 9), (1.2, 3), box((1.2, 2, -8), (1.2, 5, 8))), (3, 6))
    found = case.at_points
    delay = np.exp(-2j * np.pi * found.frequency * 0.016 / 299792458)
    assert (np.abs(found.s - delay[:, None, None] * [[0, 1], [1, 0]]) <= found.bound).all()


def test_grounds_on_a_ports_face_carry_on_with_the_line():
    beside = box((1.3, 0, -8), (4, 0, 8)), box((-4, 0, -8), (-1.3, 0, 8))
    assert np.abs(solved(line(*CHANNEL, *beside), (3, 6)).at_points.s[:, 0, 0]).max() < 1e-3


@needs_ngsolve
@pytest.mark.parametrize(
    "inside",
    [[rod(10.5, 0, 0, B, 6)], [box((4, 0, -1), (11.43, B, 1)), rod(4, 0, 0, B, 2)]],
    ids=["wall", "iris"],
)
def test_a_rod_that_cuts_other_metal_agrees_with_finite_elements(inside):
    case = solved(wr90(*inside), solver="both")
    assert not case.notes
