import numpy as np
import pytest

from emverify.analysis.limits.clearance import clearance
from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.quantities import evaluate


def divider(ports):
    """Its last output is 20 dB down and lags, and leaks 40 dB down into the one before."""
    s = np.full((ports, ports), 1e-3, dtype=complex)
    s[1:, 0], s[-1, 0], s[-1, -2] = 10**-0.5, -0.1j, 0.01
    return s


@pytest.mark.parametrize("ports", [3, 5, 12])
def test_no_output_of_a_divider_goes_unchecked(ports):
    expected = {
        Limit("amplitude_balance"): 10,
        Limit("isolation"): 40,
        Limit("insertion_loss"): 10,
        Limit("insertion_loss", port=ports): 20,
        Limit("phase_difference", port=ports): 90,
        Limit(f"s{ports}_1"): -20,
    }
    found = [evaluate(limit, divider(ports), np.zeros(()), "divider").value for limit in expected]
    assert found == pytest.approx(list(expected.values()))


@pytest.mark.parametrize("quantity", ["amplitude_balance", "isolation"])
def test_a_dividers_bar_holds_every_s_within_the_bound(quantity):
    s, random = divider(5), np.random.default_rng(1)
    _, low, high = evaluate(Limit(quantity), s, np.full((), 0.005), "divider")
    near = s + 0.005 * np.exp(2j * np.pi * random.random((2000, 5, 5)))
    values = evaluate(Limit(quantity), near, np.zeros(()), "divider").value
    assert (values.min(), values.max()) == pytest.approx((low, high), abs=0.2)
    assert low <= values.min() and values.max() <= high


@pytest.mark.parametrize("ports", [3, 5])
def test_the_clearance_is_the_bar_at_which_a_dividers_limit_is_reached(ports):
    s = divider(ports)
    for limit in (Limit("isolation", min=30), Limit("amplitude_balance", max=12)):
        _, low, high = evaluate(limit, s, clearance(limit, s, "divider"), "divider")
        assert (low if limit.min else high) == pytest.approx(limit.min or limit.max)
