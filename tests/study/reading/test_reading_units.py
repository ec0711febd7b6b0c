import math
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emverify.errors import InputError
from emverify.study.reading.guides import GUIDE_NAMES, guide_size
from emverify.study.reading.units import format_value, parse_value

seeded = settings(derandomize=True, deadline=None, max_examples=100, database=None)
KINDS = st.sampled_from(["length", "frequency", "decibel", "impedance", "angle", "number", "percent"])


@pytest.mark.parametrize(
    ("kind", "value", "spellings"),
    [
        (
            "length",
            0.08,
            ["80mm", "8 cm", "0.08 m", "80\xa0mm", "80\u202fMM", "+8e1 mm", "80,0 mm", "80 \u339c"],
        ),
        ("length", 0.08001, ["3.15 in", '3.15"', "3,15 inches", "3150 mil"]),
        ("length", 35e-6, ["35 um", "35 \xb5m", "35 \u03bcm", "0,035 mm", ".035 mm", "\uff13\uff15 microns"]),
        ("length", -0.002, ["-2 mm", "\u22122 mm", "\u20132 mm"]),
        ("frequency", 2.68e9, ["2680 MHz", "2.68ghz", "2.68e9 Hz", "2,68 GHz", "2 680 MHz", "2680 mhz"]),
        ("frequency", 2.68e9, ["2680 MHZ", "2680 Mhz"]),
        ("conductivity", 5e6, ["5 MS/m", "5 MS/M", "5 Ms / m", "5e6", "5e6 s/m", "5e6 Mho/m", "5000 kS/m"]),
        ("conductivity", 0.005, ["5 mS/m", "5 mS / M"]),
        ("power", 0.005, ["5 mW", "5 \u33bd"]),
        ("power", 5e6, ["5 MW", "5 Mw", "5 \u33bf"]),
        ("impedance", 50, ["50 ohm", "50 Ohms", "50 \u2126", "50\u03a9", "50"]),
        ("angle", 90, ["90", "90 deg", "90\xb0", "90 degrees"]),
        ("number", 0.001, ["1e-3", "1E\u22123", "0,001", "1,0e-3"]),
        ("count", 10, ["10", "010", "10.0", "1e1"]),
    ],
)
def test_every_spelling_of_a_value_is_the_same_float(kind, value, spellings):
    assert [parse_value(text, kind) for text in spellings] == [value] * len(spellings)


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        ("80", "length", "no unit"),
        ("5 ms/m", "conductivity", "ambiguous.*MS/m for mega, or mS/m for milli"),
        ("2680 mHz", "frequency", "millihertz.*MHz"),
        ("5 mV/m", "field", "not a field strength"),
        ("50 mohm", "impedance", "not an impedance"),
        ("2.68e9", "frequency", "no unit"),
        ("2,680 MHz", "frequency", "ambiguous.*2.680 MHz or 2680 MHz"),
        ("80 GHz", "length", "not a length"),
        ("10 dBm", "decibel", "not a level"),
        ("1.2.3 mm", "length", "not a length"),
        ("1,234.5 mm", "length", "not a length"),
        ("10\xb2 mm", "length", "not a length"),
        ("10 20 mm", "length", "not a length"),
        ("2*40 mm", "length", "not a length"),
        (".nan", "number", "not a plain number"),
        ("inf", "number", "not a plain number"),
        ("1e999 mm", "length", "range"),
        ("2.5", "count", "whole"),
    ],
)
def test_a_doubtful_value_is_refused_with_its_cause(text, kind, cause):
    with pytest.raises(InputError, match=cause):
        parse_value(text, kind)


def test_unit_scales_agree_with_pint():
    registry = pytest.importorskip("pint").UnitRegistry()
    for kind, base, units in (
        ("length", "m", "m cm mm um nm in inch thou micron meter"),
        ("frequency", "Hz", "Hz kHz MHz GHz THz"),
        ("angle", "deg", "deg rad"),
    ):
        for unit in units.split():
            assert parse_value(f"3.7 {unit}", kind) == pytest.approx(
                registry(f"3.7 {unit}").m_as(base), 1e-14
            )


@seeded
@given(st.floats(1e-30, 1e30), st.sampled_from([1, -1]), KINDS)
def test_a_written_value_reads_back_to_the_last_bit(size, sign, kind):
    assert parse_value(format_value(sign * size, kind), kind) == sign * size


@seeded
@given(st.integers(1, 10**9))
def test_a_length_is_one_float_in_every_metric_unit(nanometres):
    units = {"m": -9, "cm": -7, "mm": -6, "um": -3}
    values = {
        parse_value(f"{Decimal(nanometres).scaleb(power)} {unit}", "length") for unit, power in units.items()
    }
    assert values == {nanometres / 10**9}


@seeded
@given(st.text("0123456789.,eE+-_ m%\u2212\xb5\xb2\u0663", max_size=10) | st.text(max_size=8), KINDS)
def test_any_text_is_a_finite_number_or_a_message(text, kind):
    with suppress(InputError):
        assert math.isfinite(parse_value(text, kind))


@pytest.mark.parametrize("name", ["WR-284", "wr284", "WR 284", "WR_284", "WR\u2013284", "WG10", "R32"])
def test_wr284_is_72_by_34_mm(name):
    assert guide_size(name) == {"a": 0.072136, "b": 0.034036}


def test_a_wr_number_is_the_width_in_hundredths_of_an_inch():
    for name in GUIDE_NAMES:
        size = guide_size(name)
        assert size["a"] / 0.000254 == pytest.approx(int(name[3:]), abs=0.51)
        assert 0.4 < size["b"] / size["a"] < 0.5001
