import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report_samples import COUPLER, LIMITS, LINES, solved

from emverify.report.charts import points_to_draw
from emverify.report.frequency_charts import FrequencyCharts
from emverify.report.sweep_axes import sweep_axes
from emverify.report.sweep_charts import sweep_charts
from emverify.study.reading import parse_study


def charts(text, **options):
    result = solved(text, **options)
    return FrequencyCharts(result, result.cases[0], result.cases[0].response, 100).by_section()


def axes(sweep):
    study = parse_study(f"{COUPLER}sweep: {sweep}", "study.yaml")
    found = sweep_axes(study, study.cases)
    return [(axis.title, {family.name: family.x for family in axis.families}) for axis in found]


def test_a_10_db_coupler_is_drawn_at_minus_10_db_inside_its_band_with_the_model_beside_it():
    (chart,) = charts(LINES, bound=0.01)["s"]
    own, model = (series for series in chart["series"] if series["name"] == "S31")
    at, size = chart["x"].index(2.68), 10**-0.5
    expected = 20 * np.log10([size - 0.01, size, size + 0.01])
    assert [own[end][at] for end in ("low", "y", "high")] == pytest.approx(expected, abs=2e-3)
    assert (model["role"], model["y"][at]) == ("model", pytest.approx(-10, abs=2e-3))


def test_the_band_of_a_null_is_open_below_and_the_axis_does_not_follow_it():
    (chart,) = charts(LINES, bound=0.01)["s"]
    isolated = next(series for series in chart["series"] if series["name"] == "S41")
    assert set(isolated["low"]) == {None}
    assert isolated["high"] == pytest.approx([-40] * 35, abs=0.01)
    assert -60 < chart["range"][0] < -40


def test_a_vswr_of_1_2_masks_s11_above_minus_20_83_db():
    (mask,) = charts(COUPLER + LIMITS)["s"][0]["masks"]
    assert (mask["start"], mask["stop"], mask["forbids"]) == (2.63, 2.73, "above")
    assert mask["y"] == pytest.approx(-20.83, abs=0.005)


def test_a_least_isolation_is_a_ceiling_on_s41():
    (mask,) = charts(LINES + "limits: [{quantity: isolation, min: 25 dB}]")["s"][0]["masks"]
    assert (mask["label"], mask["y"], mask["forbids"]) == ("S41", -25, "above")


def test_coupled_lines_are_in_quadrature_across_the_band():
    chart = next(chart for chart in charts(LINES)["phase"] if chart["title"] == "Phase difference")
    assert chart["series"][0]["y"] == pytest.approx([-90] * 35, abs=0.01)


def test_unequal_screws_get_a_chart_for_the_far_port_too():
    result = solved(COUPLER)
    case = result.cases[0]
    case.response.s[:, 1, 1] += 0.1
    drawn = FrequencyCharts(result, case, case.response, 100).by_section()["s"]
    assert [chart["title"] for chart in drawn] == ["Wave into port 1", "Wave into port 2"]


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(0, 4999), st.integers(0, 4999), st.integers(20, 200))
def test_thinning_never_loses_a_spike_one_point_wide(peak, dip, most):
    x = np.linspace(1, 2, 5000)
    curves = np.column_stack([np.sin(9 * x), np.cos(5 * x)])
    curves[peak, 0], curves[dip, 1] = 3, -3
    kept = points_to_draw(x, curves, most)
    assert {0, peak, dip, 4999} <= set(kept)
    assert len(kept) <= most


def test_tied_parameters_share_one_axis():
    ((title, families),) = axes("{together: [{wall: [1 mm, 3 mm, 2 mm], pitch: [38 mm, 40 mm, 39 mm]}]}")
    assert (title, families) == ("wall (mm), with pitch tied to it", {"": (1, 2, 3)})


def test_a_grid_gives_a_curve_for_each_value_of_the_other_parameter():
    first, second = axes("{wall: [1 mm, 2 mm], screw_depth: [0 mm, 5 mm, 9 mm]}")
    assert first == ("screw_depth (mm)", {"wall = 1 mm": (0, 5, 9), "wall = 2 mm": (0, 5, 9)})
    assert second[0] == "wall (mm)"


def test_screw_a_screw_b_and_both_are_three_curves_from_one_start():
    pairs = [(0, 0), (5, 0), (9, 0), (0, 5), (0, 9), (5, 5), (9, 9)]
    cases = ", ".join(f"{{screw_depth: [{a} mm, {b} mm]}}" for a, b in pairs)
    ((title, families),) = axes(f"{{cases: [{cases}]}}")
    names = ["screw_depth[1] alone", "screw_depth[2] alone", "screw_depth[1] and screw_depth[2]"]
    assert (title, families) == ("screw_depth (mm)", dict.fromkeys(names, (0, 5, 9)))


def test_unrelated_cases_stand_side_by_side_under_their_names():
    ((title, families),) = axes("{cases: [{wall: 1 mm}, {slit_width: 20 mm}, {slits: 3}]}")
    assert (title, len(families[""])) == ("Case", 3)


def test_a_broken_case_leaves_a_gap_and_a_narrowed_limit_marks_only_its_own_case():
    limit = "limits: [{quantity: vswr, max: 1.1, at: 2.68 GHz, where: {screw_depth: 9 mm}}]\n"
    result = solved(COUPLER + limit + "sweep: {screw_depth: [0 mm, 5 mm, 9 mm]}", broken=(1,))
    chart = sweep_charts(result)["sweep"][0]
    assert [value is None for value in chart["series"][0]["y"]] == [False, True, False]
    assert [(mask["start"], mask["stop"]) for mask in chart["masks"]] == [(9, 9)]


def test_a_map_has_the_first_parameter_across_and_the_second_up_however_they_are_listed():
    sweep = "sweep: {slit_width: [28 mm, 20 mm, 24 mm], screw_depth: [0 mm, 2 mm, 4 mm, 6 mm]}"
    drawn = sweep_charts(solved(COUPLER + sweep))["sweep"]
    chart = next(each for each in drawn if each["kind"] == "map" and each["title"].startswith("Coupling"))
    assert (list(chart["x"]), chart["y"]) == ([0, 2, 4, 6], [20, 24, 28])
    assert (np.diff(chart["z"], axis=0) < 0).all()  # wider slits couple more


def test_a_balance_that_symmetry_makes_exactly_zero_still_has_its_error_band():
    tee = "name: t\ndevice: magic_t\nparameters: {a: 80 mm, b: 40 mm}\nband: {start: 2.4 GHz, stop: 3 GHz}"
    balance = charts(tee, bound=0.01)["phase"][0]["series"][0]
    assert balance["high"][0] == pytest.approx(20 * np.log10(0.7171 / 0.6971), abs=1e-3)
