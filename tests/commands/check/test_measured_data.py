"""Renormalising, renumbering and interpolating S-parameters from outside."""

import numpy as np
import pytest
import skrf

from emverify.analysis.measured import interpolate, renormalise, select_ports
from emverify.analysis.response import Response

OLD = (50.0, 75.0, 20.0, 130.0)


def random_response(rng, points=1, bound=0.0):
    s = rng.normal(size=(points, 4, 4, 2)) @ [0.2, 0.2j]
    return Response(np.arange(1, points + 1) * 1e9, s, np.full(s.shape, bound), OLD)


def test_renormalising_agrees_with_scikit_rf():
    response = random_response(np.random.default_rng(1), points=3)
    network = skrf.Network(f=response.frequency, f_unit="Hz", s=response.s, z0=[OLD] * 3)
    network.renormalize(60)
    np.testing.assert_allclose(renormalise(response, OLD, 60).s, network.s, atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_an_error_within_the_bound_stays_within_it_when_renormalised(seed):
    rng = np.random.default_rng(seed)
    response = random_response(rng, bound=0.02)
    truths = response.s + 0.02 * np.exp(2j * np.pi * rng.random((2000, 4, 4)))
    moved = renormalise(Response(np.arange(2000.0), truths, np.zeros(truths.shape)), OLD, 60).s
    stated = renormalise(response, OLD, 60)
    assert 0.5 < (np.abs(moved - stated.s) / stated.bound).max() <= 1


def test_each_port_takes_its_waves_and_its_impedance_to_its_new_number():
    response = random_response(np.random.default_rng(2))
    renumbered = select_ports(response, (2, 3, 1))
    assert renumbered.z0 == (75, 20, 50)
    assert renumbered.s[0, 1, 0] == response.s[0, 2, 1]


def test_a_lossless_line_stays_lossless_between_its_points():
    def line(frequency):
        return np.exp(-2j * np.pi * frequency * 0.2e-9)[:, None, None]

    coarse, fine = np.linspace(1e9, 6e9, 6), np.linspace(1e9, 6e9, 47)
    between = interpolate(Response(coarse, line(coarse), np.zeros((6, 1, 1))), fine)
    np.testing.assert_allclose(between.s, line(fine), atol=1e-12)
