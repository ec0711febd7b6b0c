"""Tolerances and tuning on parts with a narrow resonance, against exact solutions."""

from dataclasses import replace

import numpy as np
import pytest
from exact.apertures import Cavity, Wall, side_cavity
from exact.openings import Slot
from field_bench import needs_ngsolve, run_study
from scipy.optimize import brentq

from emverify.analysis.limits import spread
from emverify.analysis.limits.form_error import FormError
from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.pole_residue import Frame
from emverify.analysis.limits.swept import Swept
from emverify.study.reading import load_study, parse_study
from emverify.verification import tolerances, yield_surface

GUIDE = """\
name: part
part:
  unit: mm
  solids:
    - {{box: [[-11.43, 0, -14], [11.43, 10.16, 14]], material: air}}
{solids}
  ports:
    - {{face: [[-11.43, 0, -14], [11.43, 10.16, -14]], e: y, reference: 0}}
    - {{face: [[-11.43, 0, 14], [11.43, 10.16, 14]], e: y, reference: 0}}
band: [9 GHz, {top} GHz]
"""
CAVITY = """\
    - {box: [[11.43, 0, -1.5], [12.43, 10.16, 1.5]], material: air}
    - {box: [[12.43, 0, -10.6], [12.43+c, 10.16, 10.6]], material: air}"""
BLOCK = "    - {box: [[o-7, 0, -2.5], [o+7, 10.16, 2.5]], material: {eps_r: 4}}"
BELOW_THE_NOTCH = "limits: [{quantity: insertion_loss, max: 0.5 dB, band: [9 GHz, 9.95 GHz]}]\n"
NOTCH = BELOW_THE_NOTCH + "parameters: {c: 21.2 mm}\ntolerances: {c: 0.2 mm}\n"


def solved(solids, more, solver="fem", top=11):
    return run_study(parse_study(GUIDE.format(solids=solids, top=top) + more, "part.yaml"), solver).cases[0]


@pytest.fixture(scope="module")
def depth_at_the_edge():
    """The cavity's depth in millimetres at which its notch, 80 kHz wide, lies at 9.95 GHz. By mode matching."""

    def detuning(depth):
        wall, cavity = Wall((Slot(0, 5.08, 3, 10.16),), 1), Cavity((-10.6, 10.6), (0, 10.16), depth)
        return (1 / side_cavity(22.86, 10.16, "narrow", wall, cavity, 9.95e9, 3)[0, 0, 0]).imag

    return brentq(detuning, 21.25, 21.29, xtol=1e-5)


@needs_ngsolve
@pytest.mark.parametrize(("solver", "top"), [("fem", 11), ("auto", 9.95)])
def test_a_part_fails_once_its_tolerance_moves_a_notch_into_the_limits_band(depth_at_the_edge, solver, top):
    case = solved(CAVITY, NOTCH, solver, top)
    true_yield, (low, high), (limit,) = (
        (depth_at_the_edge - 21) / 0.4,
        case.spread.yield_bounds,
        case.spread.limits,
    )
    assert case.verdict == "pass"
    assert true_yield - 0.02 < low < true_yield < high < true_yield + 0.02
    assert min(limit.worst_value, limit.solved_value) > 40


@needs_ngsolve
def test_openems_alone_gives_no_yield_near_a_notch_that_it_could_miss():
    case = solved(CAVITY, NOTCH + "accuracy: 0.05", "openems", top=9.95)
    assert case.spread is None
    assert "Use `solver: fem`" in case.notes[-1]


@needs_ngsolve
def test_two_tolerances_that_work_against_each_other_bring_a_notch_from_afar():
    """The notch lies at 9.97 GHz, and at 8.8 GHz where the cavity is 7 mm deeper."""
    more = "limits: [{quantity: insertion_loss, max: 0.5 dB}]\naccuracy: 0.05\n"
    more += "parameters: {p: 0 mm, q: 0 mm}\ntolerances: {p: 4.5 mm, q: 4.5 mm}\n"
    text = GUIDE.format(solids=CAVITY.replace("+c", "+21.2+p-q"), top=8.9).replace("[9 GHz", "[8.4 GHz")
    (case,) = run_study(parse_study(text + more, "part.yaml"), "openems").cases
    assert case.spread is None
    assert "Use `solver: fem`" in case.notes[-1]


@needs_ngsolve
def test_a_yield_is_withheld_near_a_notch_too_narrow_to_compute():
    """The nominal part resonates at 10 GHz, and one that is 0.4 mm deeper at 9.91 GHz."""
    case = solved(CAVITY.replace("1.5]", "0.2]"), NOTCH.replace("0.2 mm", "0.4 mm"), top=9.95)
    assert (case.verdict, case.spread) == ("pass", None)
    assert "too weak to compute" in case.notes[-1]


@needs_ngsolve
def test_any_offset_of_a_lossless_block_wakes_its_trapped_mode_to_a_full_notch():
    more = "limits: [{quantity: insertion_loss, max: 8 dB}]\nparameters: {o: 0 mm}\ntolerances: {o: 0.3 mm}"
    case = solved(BLOCK, more)
    assert case.verdict == "pass"
    assert case.spread.yield_bounds == pytest.approx((0, 0), abs=0.03)
    assert case.spread.limits[0].nominal < 8 < 40 < case.spread.limits[0].solved_value


@needs_ngsolve
def test_a_notch_in_copper_is_as_deep_in_the_worst_case_as_a_run_finds_it():
    cavity = CAVITY.replace("1.5]", "3]")
    more = "metal: copper\nlimits: [{quantity: insertion_loss, max: 0.5 dB, band: [9 GHz, 9.8 GHz]}]\n"
    found = solved(cavity, more + "parameters: {c: 21.2 mm}\ntolerances: {c: 0.5 mm}").spread
    (check,) = solved(cavity, more + "parameters: {c: 21.45 mm}").checks
    assert 12 < check.low < found.limits[0].worst_value < check.high
    assert 0.69 < found.yield_bounds[0] < found.yield_bounds[1] < 0.72


@needs_ngsolve
def test_where_the_surface_fails_the_samples_are_solved_or_the_yield_is_withheld(
    monkeypatch, depth_at_the_edge
):
    monkeypatch.setattr(yield_surface, "TOO_MANY", -1)
    monkeypatch.setattr(tolerances, "MOST_SOLVED_SAMPLES", 8)
    found = solved(CAVITY, NOTCH, top=9.95).spread
    depths = 21.2 + 0.2 * spread.draw([False])[:8]
    assert (found.method, found.samples) == ("solves", 8)
    assert found.yield_fraction == np.mean(depths < depth_at_the_edge)
    assert 0 < found.yield_bounds[0] < (depth_at_the_edge - 21) / 0.4 < found.yield_bounds[1]
    short = solved(CAVITY, NOTCH + "budget: 1e9", top=9.95)
    assert short.spread is None
    assert "Raise `budget`" in short.notes[-1]


@needs_ngsolve
def test_tuning_moves_a_notch_out_of_the_band(bench, depth_at_the_edge):
    more = BELOW_THE_NOTCH + "parameters: {c: 21.3 mm}\ntune: {c: [20.8 mm, 21.6 mm]}"
    (bench.folder / "part.yaml").write_text(GUIDE.format(solids=CAVITY, top=11) + more)
    bench.emverify("tune", "part.yaml", "--cores", "1", status=0)
    assert load_study(bench.out / "part" / "tuned.yaml").cases[0].parameters["c"] < depth_at_the_edge / 1e3


def notches(*poles):
    """Lossless notches in a row, each of which reflects everything at its own frequency."""

    def s_at(frequency):
        through = np.prod([(frequency - pole.real) / (frequency - pole) for pole in poles], axis=0)
        return (through[:, None, None] - np.eye(2))[:, None]

    return Swept(s_at, (9e9, 11e9), np.array(poles), are_exact=True)


def surface_of(part_at, span):
    offsets = spread.design(1)
    parts = [part_at(each) for (each,) in offsets]
    frame = Frame.of(Limit("insertion_loss", max=3.0103), "two_port", span, parts, reach=1.5)
    return spread.Surface(frame, offsets, np.array([frame.vector(part) for part in parts]))


def test_a_notch_that_crosses_a_narrow_band_between_the_solved_parts_is_seen():
    surface = surface_of(lambda x: notches(10e9 + 1e8 * x + 1e4j), (10.04e9, 10.05e9))
    offsets, exact = np.linspace(-0.995, 0.995, 200)[:, None], FormError.none(surface.frame)
    assert (surface.passing(offsets, exact) == (np.abs(offsets.T - 0.45) > 0.05)).all()
    # With 2 MHz of doubt in the notch's frequency, 0.02 of the tolerance is undecided on each side of each end.
    certain, _, possible = surface.passing(offsets, replace(exact, solver_centre=np.array([2e6])))
    assert (certain == (np.abs(offsets[:, 0] - 0.45) > 0.07)).all()
    assert (possible == (np.abs(offsets[:, 0] - 0.45) > 0.03)).all()


def test_two_notches_that_cross_each_other_are_told_apart():
    surface = surface_of(lambda x: notches(10.01e9 + 5e7 * x + 1e3j, 10e9 - 5e7 * x + 1e5j), (9.9e9, 10.1e9))
    poles = surface.at(np.array([-0.6])).poles[0]
    assert sorted(poles.real) == pytest.approx([9.98e9, 10.03e9], abs=1e3)
    assert poles[poles.real.argsort()].imag == pytest.approx([1e3, 1e5], rel=0.01)


def test_a_notch_that_only_one_part_shows_beside_the_band_may_have_crossed_it():
    parts = [notches(9.6e9 + 1e4j), *(notches(13e9 + 1e4j) for _ in range(2))]
    frame = Frame.of(Limit("insertion_loss", max=3), "two_port", (9.7e9, 9.75e9), parts, reach=1.5)
    assert [frame.fits(part) for part in parts] == [True, False, False]
