"""peak_field and heat, against exact fields and losses."""

import json
import math

import numpy as np
import pytest
from field_bench import needs_ngsolve, run_study, study_of

from emverify import api
from emverify.analysis.limits.power import crests
from emverify.analysis.limits.quantities import Interval
from emverify.errors import InputError
from emverify.outputs.hdf5 import read_result
from emverify.solvers.fem.fields.peak_points import major_axis
from emverify.study.reading import parse_study, resolved_text

ETA, C, A, B, POWER = 376.730313, 299792458, 0.08, 0.04, 5e5
GUIDE = "a: 80 mm, b: 40 mm, length: 100 mm"
AIR = "{box: [[-40, 0, -40], [40, 40, 40]], material: air}"
FACES = [f"{{face: [[-40, 0, {z}], [40, 40, {z}]], e: y}}" for z in (-40, 40)]
AT_MOST = "power: 500 kW\nlimits: [{quantity: peak_field, max: 3 kV/mm}]"


def guide_field(frequency):
    """P = E^2 a b / 4 Z."""
    return np.sqrt(4 * POWER * ETA / np.sqrt(1 - (C / (2 * A * frequency)) ** 2) / (A * B))


def wall_attenuation(frequency):
    """In Np/m, for walls of 1 MS/m."""
    below = (C / (2 * A * frequency)) ** 2
    resistance = np.sqrt(np.pi * frequency * 4e-7 * np.pi / 1e6)
    return resistance * (1 + 2 * B / A * below) / (B * ETA * np.sqrt(1 - below))


def part(solids, ports=FACES, more=AT_MOST):
    return parse_study(
        f"name: part\npart: {{unit: mm, solids: [{', '.join(solids)}], ports: [{', '.join(ports)}]}}\n"
        f"band: [2.6 GHz, 2.8 GHz]\n{more}",
        "part.yaml",
    )


def solved(study, solver="auto"):
    (case,) = run_study(study, solver).cases
    return case


def assert_holds(interval, exact, bar, error, slack=0.0):
    """`slack` is how far the formula itself may be off."""
    value, low, high = interval
    assert (low <= exact * (1 + slack)).all() and (exact * (1 - slack) <= high).all()
    assert ((high - low) / 2 < bar * exact).all()
    assert value == pytest.approx(exact, rel=error)


@needs_ngsolve
@pytest.mark.parametrize(("ports", "times"), [(2, 1), (1, 2)])
def test_empty_guide_has_its_exact_field_and_a_short_doubles_it(ports, times):
    case = solved(part([AIR], FACES[:ports]))
    assert (case.verdict, case.solution.solver) == ("pass", "fem")
    assert_holds(case.powered["peak_field"], times * guide_field(case.response.frequency), 0.01, 1e-3)


@needs_ngsolve
def test_small_hemisphere_on_the_floor_trebles_the_field_at_its_top():
    case = solved(part([AIR, "{sphere: [0, 0, 5], diameter: 2, material: metal}"]))
    exact = 3 * guide_field(case.response.frequency)
    assert_holds(case.powered["peak_field"], exact, 0.06, 0.01)
    assert case.marks[0].point == pytest.approx((0, 0.001, 0.005), abs=1.5e-4)
    _, low, high = case.hot_spot.breakdown
    assert low < POWER * (3e6 / exact.max()) ** 2 < high


@needs_ngsolve
def test_field_in_a_dielectric_does_not_count_and_the_standing_wave_before_it_does():
    """A guide that is filled from z = 0 reflects as the two wave impedances differ."""
    case = solved(part([AIR, "{box: [[-40, 0, 0], [40, 40, 40]], material: {eps_r: 1.5}}"]))
    frequency = case.response.frequency
    air, filled = (np.sqrt(eps - (C / (2 * A * frequency)) ** 2) for eps in (1, 1.5))
    exact = guide_field(frequency) * (1 + (filled - air) / (filled + air))
    assert_holds(case.powered["peak_field"], exact, 0.01, 1e-3)


@needs_ngsolve
def test_of_two_equal_bumps_the_one_on_a_crest_of_the_standing_wave_is_hottest():
    """The plate between them reflects, so less than the whole wave reaches the second."""
    bumps = [f"{{sphere: [0, 0, {z}], diameter: 8, material: metal}}" for z in (-30, 30)]
    case = solved(part([AIR, "{box: [[-40, 0, -2], [40, 40, 2]], material: {eps_r: 9}}", *bumps]))
    assert case.case.model.symmetry_planes == (0, 2)
    assert case.marks[0].point == pytest.approx((0, 0.004, -0.03), abs=0.001)


@needs_ngsolve
def test_coaxial_line_peaks_on_its_inner_conductor():
    rods = [
        f"{{cylinder: [[0, 0, 0], [0, 0, 10]], diameter: {diameter}, material: {material}}}"
        for diameter, material in ((23, "air"), (10, "metal"))
    ]
    ports = [f"{{face: [[-11.5, -11.5, {z}], [11.5, 11.5, {z}]], strip: [0, 0, {z}]}}" for z in (0, 10)]
    volts = math.sqrt(2 * POWER * ETA / (2 * math.pi) * math.log(2.3))
    value = solved(part(rods, ports)).powered["peak_field"].value
    assert value == pytest.approx(volts / (0.005 * math.log(2.3)), rel=0.02)


def test_peak_of_an_elliptical_field_is_its_largest_over_a_cycle():
    real, imaginary = np.random.default_rng(0).standard_normal((2, 20, 3))
    phases = np.linspace(0, np.pi, 2000)[:, None, None]
    sampled = np.linalg.norm(real * np.cos(phases) - imaginary * np.sin(phases), axis=-1).max(axis=0)
    assert major_axis(real, imaginary) == pytest.approx(sampled, rel=1e-5)


def test_crest_between_two_frequencies_is_found():
    def resonance(frequency):
        return [Interval(*[1 / np.hypot(frequency - 4.4, 1)] * 3)]

    assert crests(resonance, np.arange(10.0), [(0, 9)]) == pytest.approx([4.4], abs=0.07)


@needs_ngsolve
@pytest.mark.parametrize(("most", "verdict"), [("30 kV/mm", "inconclusive"), ("0.3 kV/mm", "fail")])
def test_sharp_edge_is_named_and_never_passes(most, verdict):
    ridge = "{box: [[-40, 0, 2], [40, 8, 6]], material: metal, name: ridge}"
    case = solved(part([AIR, ridge], more=AT_MOST.replace("3 kV/mm", most)))
    (check,) = case.checks
    assert (case.verdict, check.high) == (verdict, math.inf)
    assert "sharp edge" in check.detail and "ridge" in check.detail
    assert case.marks[0].point[1] == pytest.approx(0.008)
    assert round(case.marks[0].point[2], 6) in (0.002, 0.006)


@needs_ngsolve
def test_undecided_limit_is_refined_for():
    ball = [AIR, "{sphere: [0, 0, 0], diameter: 3, material: metal}"]
    loose = solved(part(ball))
    (check,) = loose.checks
    tight = solved(
        part(ball, more=AT_MOST.replace("3 kV/mm", f"{(check.value + 7 * check.high) / 8:.0f} V/m"))
    )
    assert tight.verdict == "pass"
    assert len(tight.solution.rungs) > len(loose.solution.rungs)


@pytest.mark.parametrize("solver", [pytest.param("fem", marks=needs_ngsolve), "openems"])
def test_heat_is_what_the_exact_attenuation_takes(solver):
    case = solved(study_of("waveguide", GUIDE, f"metal: {{conductivity: 1e6}}\n{AT_MOST}"), solver)
    exact = POWER * -np.expm1(-2 * wall_attenuation(case.response.frequency) * 0.1)
    bar, error = (0.02, 0.002) if solver == "fem" else (math.inf, 0.1)
    assert_holds(
        case.powered["heat"], exact, bar, error, slack=4 * 1e-5 / B
    )  # it is first order in 10 um of skin
    if solver == "openems":
        assert case.verdict == "inconclusive" and "finite elements" in case.checks[0].detail


def with_planes(ports, first, second):
    return [f"{port[:-1]}, reference: {at}}}" for port, at in zip(ports, (first, second), strict=True)]


@pytest.mark.parametrize("solver", [pytest.param("fem", marks=needs_ngsolve), "openems"])
@pytest.mark.parametrize(("planes", "length"), [((0, 0), 0.08), ((25, 140), 0.18)])
def test_heat_counts_all_that_is_drawn_wherever_the_reference_planes_lie(solver, planes, length):
    more = "metal: {conductivity: 1e6}\npower: 500 kW\nlimits: [{quantity: heat, max: 10 W}]"
    case = solved(part([AIR], with_planes(FACES, *planes), more), solver)
    exact = POWER * -np.expm1(-2 * wall_attenuation(case.response.frequency) * length)
    assert case.verdict != "pass"
    assert_holds(case.powered["heat"], exact, 0.03 if solver == "fem" else math.inf, 0.02, slack=1e-3)


@pytest.mark.parametrize("solver", [pytest.param("fem", marks=needs_ngsolve), "openems"])
def test_a_lossy_fill_heats_over_all_of_its_length_though_the_planes_meet(solver):
    filled = AIR.replace("air", "{eps_r: 1.2, loss_tangent: 0.01}")
    case = solved(part([filled], with_planes(FACES, 0, 0), "power: 500 kW\nlimits: none"), solver)
    square = (2 * np.pi * case.response.frequency / C) ** 2 * 1.2 * (1 - 0.01j) - (np.pi / A) ** 2
    assert_holds(case.powered["heat"], POWER * -np.expm1(2 * np.sqrt(square).imag * 0.08), 0.2, 0.005)


@needs_ngsolve
def test_a_mismatched_line_has_the_heat_and_the_field_of_its_whole_length_wherever_its_planes_lie():
    rods = [
        f"{{cylinder: [[0, 0, 0], [0, 0, 30]], diameter: {diameter}, material: {material}}}"
        for diameter, material in ((23, "air"), (10, "metal"))
    ]
    ports = [
        f"{{face: [[-11.5, -11.5, {z}], [11.5, 11.5, {z}]], strip: [0, 0, {z}], z0: 100}}" for z in (0, 30)
    ]
    at_faces, meeting = (
        solved(part(rods, with_planes(ports, *planes), f"metal: copper\n{AT_MOST}")).powered
        for planes in ((0, 30), (15, 15))
    )
    for name in ("heat", "peak_field"):
        assert meeting[name].value.max() == pytest.approx(at_faces[name].value.max(), rel=0.002)


@needs_ngsolve
def test_the_bar_holds_the_field_at_a_plane_far_up_a_lossy_feed():
    case = solved(part([AIR], with_planes(FACES, -4000, 40), f"metal: {{conductivity: 1e6}}\n{AT_MOST}"))
    assert (case.powered["peak_field"].high >= guide_field(case.response.frequency)).all()


@needs_ngsolve
def test_power_reaches_every_file_and_comes_back_from_the_cache(tmp_path):
    limits = "limits: [{quantity: heat, max: 1 kW}, {quantity: vswr, max: 1.1}, {quantity: peak_field, max: 30 kV/cm}]"
    path, folder = tmp_path / "part.yaml", tmp_path / "out" / "part"
    path.write_text(study_of("waveguide", GUIDE, f"metal: copper\npower: 0.5 MW\n{limits}").text)
    texts = []
    for _ in range(2):
        api.run(path, out=tmp_path / "out", cores=1)
        texts.append((folder / "summary.json").read_text())
    assert texts[0] == texts[1]
    (case,) = json.loads(texts[0])["cases"]
    assert [check["quantity"] for check in case["checks"][:3]] == ["heat", "vswr", "peak_field"]
    assert (
        case["checks"][2]["value"]
        == case["peak_field"]["value"]
        == pytest.approx(guide_field(2.4e9), rel=1e-3)
    )
    stored = read_result(folder / case["result"])
    assert stored.powered["peak_field"][:, 0] == pytest.approx(
        guide_field(stored.response.frequency), rel=1e-3
    )
    assert "peak field at most 3 kV/mm" in (folder / "junit.xml").read_text()
    assert "dry air's breakdown" in (folder / "report.html").read_text()


def test_model_says_that_it_leaves_power_unjudged(tmp_path):
    (tmp_path / "part.yaml").write_text(study_of("waveguide", GUIDE, AT_MOST).text)
    api.model(tmp_path / "part.yaml", out=tmp_path)
    assert (
        "peak_field is not judged: it needs the fields" in (tmp_path / "part.model/report.html").read_text()
    )
    assert "<skipped" in (tmp_path / "part.model/junit.xml").read_text()


@pytest.mark.parametrize(
    ("typed", "watts"), [("500 kW", 5e5), ("2 MW", 2e6), ("2 mW", 2e-3), ("60 dBm", 1e3), ("-10dBW", 0.1)]
)
def test_power_is_read_in_its_units_and_written_back(typed, watts):
    study = study_of("waveguide", GUIDE, AT_MOST.replace("500 kW", typed))
    again = parse_study(resolved_text(study), "again.yaml")
    assert study.power == again.power == pytest.approx(watts)
    assert again.limits[0].max == 3e6


@pytest.mark.parametrize(
    ("more", "complaint"),
    [
        ("limits: [{quantity: heat, max: 1 W}]", "needs the power into port 1"),
        ("power: 500", "has no unit"),
        ("power: 5 mw", "ambiguous"),
        ("power: -1 W", "power"),
        (AT_MOST.replace("3 kV/mm", "3"), "has no unit"),
        (AT_MOST.replace("3 kV/mm", "3 mV/m"), "not a field strength"),
        (f"{AT_MOST}\ntolerances: {{a: 0.1 mm}}", "the yield would leave out peak_field"),
    ],
)
def test_slip_about_power_is_refused(more, complaint):
    with pytest.raises(InputError, match=complaint):
        study_of("waveguide", GUIDE, more)


def test_tuning_refuses_a_limit_on_power(tmp_path):
    (tmp_path / "part.yaml").write_text(
        study_of("waveguide", GUIDE, f"{AT_MOST}\ntune: {{b: [30 mm, 40 mm]}}").text
    )
    with pytest.raises(InputError, match="cannot aim for peak_field"):
        api.tune(tmp_path / "part.yaml", out=tmp_path)


def test_heat_limit_on_perfect_metal_is_warned_of():
    (warning,) = study_of("waveguide", GUIDE, "power: 1 kW\nlimits: [{quantity: heat, max: 1 W}]").warnings
    assert "the metal is perfect" in warning
