"""Pass, fail and inconclusive: for one limit, for a case and for a study."""

import math

import numpy as np
import pytest

from emverify.analysis.limits.limit import UNITS, Limit
from emverify.analysis.limits.verdict import check_limit, exit_status
from emverify.analysis.response import Response
from emverify.device import Band
from emverify.errors import InputError
from emverify.solvers.findings import Health
from emverify.study import Case, Study
from emverify.verification.judge import broken_case, judge_case, judge_study


def response(s11=0.1, s21=0.7j, s31=0.7, s41=0.01, bound=0.001):
    """At 1, 2 and 3 GHz. Each argument is one value for all three, or a list."""
    s = np.zeros((3, 4, 4), dtype=complex)
    for port, wave in enumerate((s11, s21, s31, s41)):
        s[:, port, 0] = wave
    return Response(np.array([1e9, 2e9, 3e9]), s, np.zeros(s.shape) + np.reshape(bound, (-1, 1, 1)))


def held(limit, **keys):
    return check_limit("limit", limit, response(**keys), "coupler", model_s=np.zeros((3, 4, 4)))


def judged(data, limits=(), published=(), health=()):
    case = Case("nominal", {}, {}, None, limits, published)
    return judge_case(Study("part", None, Band(1e9, 3e9, 2), (case,)), case, data, health=health)


def turned(degrees):
    return 0.7 * np.exp(1j * np.radians(degrees))


@pytest.mark.parametrize(("bounds_away", "verdict"), [(3, "pass"), (0, "inconclusive"), (-3, "fail")])
def test_a_limit_is_decided_only_when_the_whole_bar_is_on_one_side(bounds_away, verdict):
    assert held(Limit("s11", max=20 * math.log10(0.1 + 0.001 * bounds_away))).verdict == verdict


def test_an_exact_value_on_the_limit_meets_it():
    assert held(Limit("return_loss", min=17), s11=10 ** (-17 / 20) * np.exp(1j), bound=0).verdict == "pass"


def test_the_value_is_the_one_with_the_least_margin_in_the_limits_band():
    check = held(Limit("vswr", max=1.6, band=(2e9, 3e9)), s11=[0.9, 0.2, 0.1])
    assert (check.verdict, check.frequency) == ("pass", 2e9)
    assert (check.value, check.margin, check.high) == pytest.approx((1.5, 0.1, 1.201 / 0.799))


def test_a_wide_bar_away_from_the_least_margin_still_prevents_a_pass():
    check = held(Limit("return_loss", min=15), s11=[0.15, 0.1, 0.1], bound=[0.001, 0.001, 0.1])
    assert (check.verdict, check.frequency) == ("inconclusive", 1e9)
    assert "3 GHz" in check.detail
    assert check.low == pytest.approx(13.9794, abs=1e-4)


def test_a_certain_failure_at_one_frequency_outweighs_doubt_at_another():
    assert held(Limit("return_loss", min=15), s11=[0.5, 0.3, 0.1], bound=[0.5, 0.001, 0]).verdict == "fail"


@pytest.mark.parametrize(
    ("limit", "verdict", "uncertainty"),
    [
        (Limit("isolation", min=40), "pass", 80 - 46.0206),
        (Limit("isolation", min=60), "inconclusive", 80 - 46.0206),
        (Limit("isolation", max=90), "inconclusive", math.inf),
    ],
)
def test_an_isolation_below_the_error_floor_proves_only_the_floor(limit, verdict, uncertainty):
    check = held(limit, s41=1e-4, bound=0.0049)
    assert (check.verdict, check.high) == (verdict, math.inf)
    assert check.uncertainty == pytest.approx(uncertainty, abs=1e-4)


@pytest.mark.parametrize(
    ("degrees", "least", "most", "verdict"),
    [
        (-179, 178, 182, "pass"),
        (179, -182, -178, "pass"),
        (-90, 88, 92, "fail"),  # half a turn out, where the wrap is
        (0, 178, 182, "fail"),
        (-90, 90, None, "inconclusive"),
    ],
)
def test_phase_is_wrapped_about_the_middle_of_its_limit(degrees, least, most, verdict):
    assert held(Limit("phase_difference", least, most), s21=turned(degrees)).verdict == verdict


@pytest.mark.parametrize("bound", [0, 0.001])
def test_a_wave_that_may_be_zero_has_no_phase(bound):
    assert (
        held(Limit("phase_difference", -5, 5), s21=0.7, s31=bound / 2, bound=bound).verdict == "inconclusive"
    )


def test_a_reflection_above_one_fails_any_vswr():
    assert held(Limit("vswr", max=100), s11=1.5).verdict == "fail"


@pytest.mark.parametrize("quantity", [*UNITS, "s21"])
@pytest.mark.parametrize("wild", [np.nan, np.inf, -np.inf])
def test_a_wave_or_a_bound_that_is_not_a_number_passes_no_limit(quantity, wild):
    names = ("s11", "s21", "s31", "s41")
    for limit in (Limit(quantity, min=-90), Limit(quantity, max=90), Limit(quantity, -90, 90)):
        assert held(limit, **dict.fromkeys(names, 0.1)).verdict == "pass"
        assert held(limit, **dict.fromkeys(names, (0.1, wild, 0.1))).verdict == "inconclusive"
    assert judged(response(bound=[0, wild, 0]), (Limit("vswr", min=1),)).verdict == "inconclusive"


def test_a_limit_beyond_the_data_is_an_error():
    with pytest.raises(InputError, match=r"2 to 3\.001 GHz.*only 1 to 3 GHz"):
        held(Limit("vswr", max=2, band=(2e9, 3.001e9)))


def test_a_healthy_case_with_no_limits_passes_unless_its_s_is_not_finite():
    assert judged(response()).verdict == "pass"
    assert judged(response(s41=[0, np.nan, 0])).verdict == "inconclusive"


@pytest.mark.parametrize(("most", "verdict"), [(2, "pass"), (1.01, "fail")])
def test_ill_health_makes_a_case_inconclusive_whatever_its_limits_say(most, verdict):
    limits = (Limit("vswr", max=most),)
    assert judged(response(), limits, health=[Health("decay", True, 0, 1e-4, "")]).verdict == verdict
    case = judged(response(), limits, health=[Health("decay", False, 0.1, 1e-4, "")])
    assert case.verdict == "inconclusive"
    assert "health" in case.checks[0].detail


def test_a_published_figure_never_changes_the_verdict():
    case = judged(response(), published=(Limit("vswr", max=1.01),))
    assert (case.verdict, case.checks[0].kind, case.checks[0].verdict) == ("pass", "published", "fail")


def test_a_peak_between_the_studys_points_is_judged_but_not_written():
    case = judged(response(s11=[0.1, 0.9, 0.1]), (Limit("vswr", max=2),))
    assert case.verdict == "fail"
    assert case.network.f.tolist() == [1e9, 3e9]


def test_broken_comes_before_fail_before_inconclusive_before_pass():
    verdicts = ["pass", "inconclusive", "fail", "broken"]
    assert [exit_status(verdicts[:count]) for count in (1, 2, 3, 4)] == [0, 3, 1, 4]


def test_one_broken_case_breaks_the_study():
    good = judged(response())
    study = Study("part", None, None, (good.case,))
    assert judge_study(study, "run", [good, broken_case(good.case, "killed")], {}).exit_status == 4
