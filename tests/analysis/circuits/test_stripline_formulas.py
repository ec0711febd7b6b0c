import csv
import itertools
import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ellipk
from strip_charges import air_impedance

from emverify.analysis.circuits import striplines, synthesis
from emverify.analysis.circuits.numerics import NoSuchGeometry, elliptic_ratio

HERE = Path(__file__).parent
seeded = settings(derandomize=True, max_examples=30, deadline=None, database=None)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def closed_form(kind, w, s, t):
    """The impedances in air, and the formula's range."""
    if kind == "single":
        return (striplines.strip_impedance(w, t=t),), striplines.strip_validity(w, t)
    if kind == "edge":
        return striplines.edge_impedances(w, s, t=t), striplines.edge_validity(w, s, t)
    if kind == "horizontal":
        return striplines.horizontal_impedances(w, s, t=t), striplines.horizontal_validity(w, s, t)
    return striplines.vertical_impedances(w, s), striplines.vertical_validity(w, s, t)


def from_charges(kind, w, s, t):
    across, through, beside = (-w / 2, w / 2), (-t / 2, t / 2), (s / 2, s / 2 + t)
    if kind == "single":
        return (air_impedance(across, through),)
    strip = {
        "edge": ((s / 2, s / 2 + w), through, "x"),
        "horizontal": (across, beside, "y"),
        "vertical": (beside, across, "x"),
    }[kind]
    return tuple(air_impedance(*strip, sign) for sign in (1, -1))


def percent_off(values, true):
    return [100 * (value / each - 1) for value, each in zip(values, true, strict=True)]


REFERENCE = {
    (row["kind"], *(float(row[f"{size}_over_b"] or 0) for size in "wst")): [
        float(row[mode]) for mode in ("z_even_air", "z_odd_air") if row[mode]
    ]
    for row in rows_of(HERE.parents[1] / "reference" / "stripline_impedance.csv")
}


def errors(kind, where):
    found = [
        percent_off(closed_form(*row)[0], true)
        for row, true in REFERENCE.items()
        if row[0] == kind and where(*row[1:])
    ]
    assert found
    return found


@pytest.mark.parametrize(
    ("kind", "where", "percent"),
    [
        ("single", lambda w, s, t: t == 0, 0.01),
        ("single", lambda w, s, t: t > 0 and w >= 0.7, 0.1),
        ("edge", lambda w, s, t: t == 0, 0.01),
        ("horizontal", lambda w, s, t: t == 0 and w >= 0.5, 0.4),
        ("horizontal", lambda w, s, t: t == 0 and w >= 0.35, 1.2),
        ("horizontal", lambda w, s, t: t > 0, 3),
        ("vertical", lambda w, s, t: w >= s, 0.9),
    ],
)
def test_formulas_match_the_boundary_elements(kind, where, percent):
    assert max(abs(error) for row in errors(kind, where) for error in row) <= percent


@pytest.mark.parametrize(("gap", "low", "high"), [(0.2, 1.1, 1.4), (0.05, 6, 8.1), (0.02, 15.9, 20.5)])
def test_thick_edge_formula_overstates_only_the_odd_mode_of_a_tight_gap(gap, low, high):
    for even, odd in errors("edge", lambda w, s, t: t > 0 and w >= 0.6 and s == gap):
        assert abs(even) < 0.3
        assert low < odd < high


def test_no_reference_row_is_far_off_without_being_out_of_range():
    for row, true in REFERENCE.items():
        values, valid = closed_form(*row)
        assert valid.outside or max(map(abs, percent_off(values, true))) < 2, row


def test_the_second_opinion_matches_the_reference():
    for row, true in list(REFERENCE.items())[::7]:
        assert from_charges(*row) == pytest.approx(true, rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "widths", "gaps", "thicknesses"),
    [
        ("single", (0.35, 2), (0,), (0.001, 0.25)),
        ("edge", (0.35, 0.6, 2), (0.01, 0.2, 1), (0.001, 0.02, 0.1)),
        ("horizontal", (0.35, 0.6), (0.02, 0.49, 0.85), (0, 0.02, 0.05)),
        ("vertical", (0.1, 0.5, 0.9), (0.02, 0.1, 0.5), (0,)),
    ],
)
def test_each_formula_is_as_good_as_it_claims_in_the_corners_of_its_range(kind, widths, gaps, thicknesses):
    checked = 0
    for sizes in itertools.product(widths, gaps, thicknesses):
        values, valid = closed_form(kind, *sizes)
        if not valid.outside:
            checked += 1
            worst = max(map(abs, percent_off(values, from_charges(kind, *sizes))))
            assert worst <= float(valid.holds.split()[1]), sizes
    assert checked >= 4


def test_synthesis_gives_every_printed_digit_of_the_broadside_table():
    table = rows_of(HERE / "broadside_table.csv")
    assert len(table) == 46
    for row in table:
        ze, zo = synthesis.mode_impedances(float(row["coupling_db"]))
        assert (f"{ze:.3f}", f"{zo:.3f}") == (row["ze"], row["zo"])
        for eps_r in (2.6, 4, 10):
            printed = row[f"w_{eps_r}"], row[f"s_{eps_r}"]
            if any(printed):
                assert tuple(f"{x:.3f}" for x in synthesis.horizontal_dimensions(ze, zo, eps_r)) == printed
            else:
                with pytest.raises(NoSuchGeometry):
                    synthesis.horizontal_dimensions(ze, zo, eps_r)


@seeded
@given(st.floats(0.001, 0.999))
def test_the_elliptic_ratio_is_scipys(k):
    assert elliptic_ratio(k, math.sqrt(1 - k * k)) == pytest.approx(ellipk(1 - k * k) / ellipk(k * k))


@seeded
@given(st.floats(0.4, 3), st.floats(0.05, 0.6), st.floats(1, 12), st.sampled_from([0, 0.005, 0.03]))
def test_synthesis_undoes_analysis(w, s, eps_r, t):
    assert synthesis.strip_width(striplines.strip_impedance(w, eps_r, t), eps_r, t) == pytest.approx(w)
    edge = striplines.edge_impedances(w, s, eps_r, t)
    assert synthesis.edge_dimensions(*edge, eps_r, t) == pytest.approx((w, s))
    horizontal = striplines.horizontal_impedances(w, s, eps_r, t)
    # The thin inverse keeps the table's rounded constant.
    assert synthesis.horizontal_dimensions(*horizontal, eps_r, t) == pytest.approx((w, s), rel=2e-3)
    vertical = striplines.vertical_impedances(w / 4, s, eps_r)
    assert synthesis.vertical_dimensions(*vertical, eps_r) == pytest.approx((w / 4, s))


@pytest.mark.parametrize("ohms", [50, 80])
@pytest.mark.parametrize(("t", "error"), [(0, 0.004), (0.01, 0.02)])
def test_feeds_off_centre_and_upright_have_the_impedance_asked_for(ohms, t, error):
    for offset in (0.05, 0.2, 0.35):
        half = synthesis.offset_strip_width(ohms, offset, t=t) / 2
        strip = (-half, half), (offset - t / 2, offset + t / 2)
        assert air_impedance(*strip) == pytest.approx(ohms, rel=error)
    half = synthesis.upright_strip_width(ohms, t=t) / 2
    assert air_impedance((0, t), (-half, half)) == pytest.approx(ohms, rel=error)


def test_a_negative_coupling_is_not_read_as_a_positive_one():
    with pytest.raises(ValueError, match="positive decibels"):
        synthesis.mode_impedances(-10)
