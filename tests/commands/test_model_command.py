"""`emverify model`: limits held against the circuit model alone."""

import json

import numpy as np
import pytest

from emverify.analysis.limits.limit import Limit
from emverify.analysis.response import Circuit
from emverify.commands.model import model
from emverify.device import Band, Device
from emverify.errors import InputError
from emverify.study import Case, Study
from emverify.study.reading import parse_study

NOTCH = 2.512345e9


@pytest.fixture
def notch_study(monkeypatch):
    """A line with a shunt resonator of Q = 100,000, which reflects everything at `NOTCH`."""
    monkeypatch.setattr("emverify.report.render_report", lambda result: "")
    monkeypatch.setattr("emverify.outputs.folder.resolved_text", lambda study: "")

    def build(*limits, out_of_range=()):
        def circuit(values, frequency, compared):
            r = -1 / (1 + 2e5j * (frequency / NOTCH - 1))
            return Circuit(np.moveaxis(np.array([[r, 1 + r], [1 + r, r]]), 2, 0), "", "", out_of_range)

        device = Device("notch", "", (), build=None, roles="two_port", circuit=circuit)
        return Study("notch", device, Band(2e9, 3e9, 3), (Case("nominal", {}, {}, None, limits),))

    return build


def test_a_notch_far_narrower_than_the_studys_steps_is_found(notch_study, tmp_path):
    (check,) = model(notch_study(Limit("return_loss", min=3)), tmp_path).cases[0].checks
    assert check.verdict == "fail"
    assert (check.frequency, check.value) == pytest.approx((NOTCH, 0), abs=1e-3, rel=1e-7)


def test_a_limit_is_evaluated_at_exactly_its_frequency(notch_study, tmp_path):
    half_power = Limit("insertion_loss", max=4, at=NOTCH * (1 + 5e-6))
    (check,) = model(notch_study(half_power), tmp_path).cases[0].checks
    assert (check.verdict, check.value) == ("pass", pytest.approx(3.0103, abs=1e-4))


def test_outside_the_models_range_limits_neither_pass_nor_fail(notch_study, tmp_path):
    limits = Limit("vswr", max=2, at=2e9), Limit("vswr", max=2)
    result = model(notch_study(*limits, out_of_range=("Too wide.",)), tmp_path)
    assert [check.verdict for check in result.cases[0].checks] == ["inconclusive"] * 2
    assert result.exit_status == 3
    assert "Too wide." in result.cases[0].notes


def test_the_model_cannot_pass_a_limit_on_its_own_error(notch_study, tmp_path):
    assert model(notch_study(Limit("model_error", max=0.1)), tmp_path).verdict == "inconclusive"


def test_a_study_with_no_circuit_model_is_refused(tmp_path):
    with pytest.raises(InputError, match="circuit model"):
        model(Study("bare", None, None, (Case("nominal", {}, {}, None),)), tmp_path)


def test_a_synthesised_coupler_has_its_coupling_and_quadrature_at_f0(tmp_path):
    text = """
name: tap
device: edge_coupler
parameters: {b: 3.2 mm, eps_r: 2.6, f0: 2.68 GHz, coupling: 15 dB, feed: ideal}
band: {start: 2.4 GHz, stop: 3 GHz, points: 7}
limits:
  - {quantity: coupling, min: 14.9 dB, max: 15.1 dB, at: 2.68 GHz}
  - {quantity: phase_difference, min: -91, max: -89}
"""
    assert model(parse_study(text, "tap.yaml"), tmp_path).exit_status == 0
    (case,) = json.loads((tmp_path / "tap.model" / "summary.json").read_text())["cases"]
    assert [check["value"] for check in case["checks"]] == pytest.approx([15, -90], abs=0.01)
    impedances = {each["name"]: each["closed_form"] for each in case["impedances"]}
    assert impedances["Ze"] * impedances["Zo"] == pytest.approx(2500, rel=1e-3)
    assert (tmp_path / "tap.model" / "report.html").stat().st_size > 1000
