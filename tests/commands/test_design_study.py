import re
from pathlib import Path

import numpy as np
import pytest

from emverify.analysis.limits.quantities import evaluate
from emverify.commands.design import design_study
from emverify.errors import InputError
from emverify.study.reading import parse_study

BOARD = {"f0": "2.68GHz", "eps_r": "2.6", "b": "3.2mm"}
GUIDE = {"f0": "2.68GHz", "a": "80mm", "b": "40mm"}


def designed(device, options):
    return parse_study(design_study(device, options), "designed.yaml")


def assert_meets(limit, s):
    values = evaluate(limit, s, np.zeros(s.shape), "coupler", s).value
    assert limit.min is None or values.min() > limit.min, limit
    assert limit.max is None or values.max() < limit.max, limit


@pytest.mark.parametrize(
    ("device", "coupling", "options"),
    [
        ("edge_coupler", 10, BOARD),
        ("Edge-Coupler", 30, BOARD | {"feed": "ideal", "z0": "75 ohm"}),
        ("edge_coupler", 15, BOARD | {"thickness": "35um"}),
        ("broadside_coupler", 3, BOARD),
        ("broadside_coupler", 6, BOARD | {"thickness": "1.4 mil", "loss_tangent": "0.0002"}),
        ("broadside_coupler", 3, BOARD | {"orientation": "Vertical"}),
        ("branch_line", 3.01, BOARD),
        ("branch_line", 6, BOARD),
        ("slit_coupler", 30, GUIDE),
        ("slit_coupler", 20, {"f0": "10 GHz", "guide": "WR-90", "slits": "6"}),
    ],
)
def test_a_designed_study_reads_back_with_its_coupling_and_within_its_limits(device, coupling, options):
    study = designed(device, options | {"coupling": f"{coupling}dB"})

    def circuit(frequency):
        return study.device.circuit(study.cases[0].parameters, np.array(frequency), None).s

    f0 = float(options["f0"].removesuffix("GHz")) * 1e9
    assert -20 * np.log10(abs(circuit([f0])[0, 2, 0])) == pytest.approx(coupling, abs=0.01)
    assert len(study.limits) == 5
    for limit in study.limits:
        assert_meets(limit, circuit([limit.at] if limit.at else np.linspace(*limit.band, 9)))


@pytest.mark.parametrize(
    ("device", "options"),
    [("branch_line", BOARD), ("slit_coupler", GUIDE | {"coupling": "17.25dB", "wall": "2mm"})],
)
def test_the_real_part_by_finite_elements_meets_the_designed_limits(device, options):
    lines = (Path(__file__).parents[1] / "reference" / f"{device}.s4p").read_text().splitlines()
    numbers = np.array([float(x) for line in lines if line[:1] not in "!#" for x in line.split()])
    at_f0 = numbers.reshape(3, 33)[1, 1:].reshape(1, 4, 4, 2) @ np.array([1, 1j])
    for limit in designed(device, options).limits:
        assert_meets(limit, at_f0)


def test_a_slit_in_a_thick_wall_is_designed_as_wide_as_the_fields_need():
    study = designed("slit_coupler", GUIDE | {"coupling": "17.25dB", "wall": "2mm"})
    assert study.cases[0].parameters["slit_width"] == pytest.approx(0.029, rel=0.02)


def test_a_part_outside_its_formulas_range_says_so():
    assert "Warning" in design_study("broadside_coupler", BOARD | {"coupling": "3dB", "eps_r": "10"})
    assert "Warning" not in design_study("broadside_coupler", BOARD | {"coupling": "3dB"})


@pytest.mark.parametrize("name", ["null", "a: b # c", "結合器", "10"])
def test_a_name_stays_as_typed(name):
    assert designed("branch_line", BOARD | {"name": name}).name == name


@pytest.mark.parametrize(
    ("device", "options"),
    [
        ("edge_coupler", BOARD | {"coupling": "1dB"}),
        ("edge_coupler", BOARD | {"coupling": "3dB"}),
        ("broadside_coupler", BOARD | {"coupling": "2dB", "eps_r": "10"}),
        ("branch_line", BOARD | {"coupling": "30dB"}),
        ("slit_coupler", GUIDE | {"coupling": "3dB"}),
        ("slit_coupler", GUIDE | {"coupling": "10dB", "wall": "5mm", "slits": "3"}),
    ],
)
def test_the_couplings_that_a_refusal_offers_can_be_designed(device, options):
    with pytest.raises(InputError) as refusal:
        design_study(device, options)
    offered = re.search(r"Use a coupling (?:from ([\d.]+) to|of) ([\d.]+) dB", str(refusal.value))
    for coupling in filter(None, offered.groups()):
        assert designed(device, options | {"coupling": coupling}).device.name == device


@pytest.mark.parametrize(
    ("device", "options", "message"),
    [
        ("magic_t", GUIDE, "branch_line"),
        ("edge_coupler", BOARD, "--coupling is missing"),
        ("branch_line", BOARD | {"b": "3.2"}, "--b: .* no unit"),
        ("branch_line", BOARD | {"epsr": "2"}, "Did you mean --eps-r"),
        ("branch_line", BOARD | {"coupling": "-3dB"}, "Write 3 dB"),
        ("branch_line", BOARD | {"f0": "0GHz"}, "above zero"),
        ("branch_line", BOARD | {"shunt_width": "1mm"}, "sets shunt_width itself"),
        ("branch_line", BOARD | {"name": "../up"}, "slash"),
        ("edge_coupler", BOARD | {"coupling": "90"}, "at most 60 dB"),
        ("edge_coupler", BOARD | {"coupling": "10", "feed": "bent"}, "Did you mean bends"),
        ("edge_coupler", BOARD | {"coupling": "10", "f0": "30GHz", "feed": "ideal"}, "higher mode"),
        ("slit_coupler", GUIDE | {"coupling": "20", "f0": "1GHz"}, "carries no wave"),
        ("slit_coupler", GUIDE | {"coupling": "20", "f0": "4GHz"}, "single-mode only"),
        ("slit_coupler", GUIDE | {"coupling": "20", "guide": "WR-284"}, "either"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused_with_the_fix(device, options, message):
    with pytest.raises(InputError, match=message):
        design_study(device, options)
