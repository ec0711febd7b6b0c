"""Each quantity's definition, and the interval that carries the bound on S into it."""

import numpy as np
import pytest

from emverify.analysis.limits.limit import OF_POWER, UNITS, Limit
from emverify.analysis.limits.quantities import evaluate
from emverify.analysis.limits.verdict import check_limit
from emverify.analysis.response import Response
from emverify.errors import InputError

QUANTITIES = [*(each for each in UNITS if each not in OF_POWER), "s11", "s23", "s41"]


def coupler():
    s = np.zeros((4, 4), dtype=complex)
    s[:, 0] = 0.2, 0.5j, 0.1, -0.001
    s[2, 2], s[1, 2] = 0.5, 0.01
    return s


def random_network(rng):
    """Magnitudes from zero to above one, a bound from far below them to far above, and S within it."""
    s = 10 ** rng.uniform(-4, 0.1, (4, 4)) * np.exp(2j * np.pi * rng.random((4, 4)))
    s[rng.random((4, 4)) < 0.05] = 0
    bound = 10 ** rng.uniform(-6, -1, (4, 4))
    reach = np.minimum(rng.uniform(0, 2, (100, 4, 4)), 1)  # half of the samples lie on the rim
    return s, bound, s + bound * reach * np.exp(2j * np.pi * rng.random(reach.shape))


def by_definition(quantity, s, model):
    with np.errstate(divide="ignore", invalid="ignore"):
        db = 20 * np.log10(np.abs(s))
        reflection = np.abs(s[..., 0, 0])
        return {
            "s11": db[..., 0, 0],
            "s23": db[..., 1, 2],
            "s41": db[..., 3, 0],
            "vswr": np.where(reflection < 1, (1 + reflection) / (1 - reflection), np.inf),
            "return_loss": -db[..., 0, 0],
            "insertion_loss": -db[..., 1, 0],
            "coupling": -db[..., 2, 0],
            "isolation": -db[..., 3, 0],
            "directivity": db[..., 2, 0] - db[..., 3, 0],
            "amplitude_balance": np.abs(db[..., 1, 0] - db[..., 2, 0]),
            "phase_difference": np.degrees(np.angle(s[..., 1, 0] * s[..., 2, 0].conj())),
            "model_error": np.abs(s - model).max(axis=(-2, -1)),
            "simulation_error": np.abs(s - model).max(axis=(-2, -1)),
        }[quantity]


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        (Limit("s11"), -13.9794),
        (Limit("s23"), -40),
        (Limit("vswr"), 1.5),
        (Limit("vswr", port=3), 3),
        (Limit("return_loss", port=3), 6.0206),
        (Limit("insertion_loss"), 6.0206),
        (Limit("coupling"), 20),
        (Limit("isolation"), 60),
        (Limit("directivity"), 40),
        (Limit("amplitude_balance"), 13.9794),
        (Limit("phase_difference", 80, 100), 90),
        (Limit("phase_difference", -280, -260), -270),
        (Limit("model_error"), 0.5),
    ],
)
def test_a_couplers_quantities_have_their_textbook_values(limit, expected):
    value = evaluate(limit, coupler(), np.zeros(()), "coupler", np.zeros((4, 4))).value
    assert value == pytest.approx(expected, abs=1e-4)


def test_a_magic_t_splits_in_phase_from_its_h_arm_and_in_antiphase_from_its_e_arm():
    s = np.array([[0, 0, 1, 1], [0, 0, 1, -0.5], [1, 1, 0, 0.01], [1, -0.5, 0.01, 0]], dtype=complex)

    def value(*arguments, **keys):
        return evaluate(Limit(*arguments, **keys), s, np.zeros(()), "magic_t").value

    assert value("phase_difference", -1, 1, port=3) == pytest.approx(0)
    assert value("phase_difference", 179, 181, port=4) == pytest.approx(180)
    assert value("amplitude_balance", port=3) == pytest.approx(0)
    assert value("amplitude_balance", port=4) == pytest.approx(6.0206, abs=1e-4)
    assert value("isolation") == pytest.approx(40)


def test_the_bar_on_a_small_wave_is_lopsided_in_decibels():
    interval = evaluate(Limit("coupling"), coupler(), np.array(0.09), "coupler")
    assert interval == pytest.approx((20, 14.4249, 40), abs=1e-4)


def test_a_wave_below_the_error_floor_has_only_a_least_isolation():
    interval = evaluate(Limit("isolation"), coupler(), np.array(0.004), "coupler")
    assert (interval.low, interval.high) == pytest.approx((46.0206, np.inf), abs=1e-4)


def test_a_limit_on_a_port_that_the_network_lacks_is_refused_with_its_line():
    with pytest.raises(InputError, match=r"line\.yaml:7: coupling needs port 3"):
        evaluate(Limit("coupling", place="line.yaml:7"), np.eye(2, dtype=complex), np.zeros(()), "two_port")


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_every_s_within_the_bound_gives_a_value_within_the_interval(quantity):
    rng = np.random.default_rng(1)
    for _ in range(100):
        s, bound, truths = random_network(rng)
        _, low, high = evaluate(Limit(quantity, 80, 100), s, bound, "coupler", coupler())
        values = by_definition(quantity, truths, coupler())
        if quantity == "phase_difference":
            values = low + (values - low + 1e-9) % 360 - 1e-9
        slack = 1e-9 * np.where(np.isfinite(values), 1 + np.abs(values), 0)
        assert ((low <= values + slack) & (values - slack <= high)).all()


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_no_s_within_the_bound_contradicts_a_pass_or_a_fail(quantity):
    rng, seen = np.random.default_rng(2), set()
    for ends in ("min", "max", "both") * 50:
        s, bound, truths = random_network(rng)
        values = by_definition(quantity, truths, coupler())
        centre = np.nan_to_num(values[0], posinf=5) + rng.normal() * 10 ** rng.uniform(-3, 2.5)
        half_width = 10 ** rng.uniform(-2, 2.3) if ends == "both" else 0
        least = -np.inf if ends == "max" else centre - half_width
        most = np.inf if ends == "min" else centre + half_width
        if quantity == "phase_difference":
            values = centre + (values - centre + 180) % 360 - 180
        limit = Limit(quantity, *(end if np.isfinite(end) else None for end in (least, most)))
        response = Response(np.array([1e9]), s[None], bound[None])
        verdict = check_limit("limit", limit, response, "coupler", model_s=coupler()[None]).verdict
        inside = (least <= values) & (values <= most)
        assert verdict != "pass" or inside.all()
        assert verdict != "fail" or not inside.any()
        seen.add(verdict)
    assert seen == {"pass", "fail", "inconclusive"}
