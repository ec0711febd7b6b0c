import re

import numpy as np
import pytest

import emverify
from emverify.commands.design import read_span
from emverify.errors import InputError
from emverify.outputs import read_summary

GUIDE = {"f0": "2.68GHz", "a": "80mm", "b": "40mm", "wall": "3mm"}


def designed(coupling, **options):
    return emverify.parse_study(emverify.design_study("slit_coupler", coupling=coupling, **options), "a.yaml")


@pytest.mark.parametrize(
    "text",
    ["17 to 8 dB", "8dB..17dB", "17-8dB", "17dB:8dB", "17dB 8dB", "17dB,8dB", "[8 dB, 17 dB]", "17\u20138"],
)
def test_a_range_is_read_as_people_type_it(text):
    assert read_span(text) == (17, 8)


@pytest.mark.parametrize("text", ["17,8", "17.8 dB", "-3dB", "1e-1", "17 to"])
def test_one_value_is_no_range(text):
    assert read_span(text) is None


def test_minaminos_range_gives_the_coupler_that_was_tuned_by_the_fields():
    part = designed("17 to 8 dB", **GUIDE).cases[-1].parameters
    sizes = [1e3 * part[name] for name in ("slit_width", "pitch", "screw_diameter", "screw_depth")]
    assert sizes == pytest.approx([30, 36.7, 4, 20.1], abs=0.3)


def test_a_designed_range_meets_its_limits_and_has_a_setting_for_each_decibel(tmp_path):
    study = designed("22 to 19", f0="10GHz", guide="WR-90", wall="1mm", slits=3, screw_diameter="1.5mm")
    assert not study.warnings
    result = emverify.model(study, out=tmp_path)
    assert result.verdict == "pass"
    assert np.all(np.diff([case.parameters["screw_depth"] for case in result.cases]) > 0)
    (table,) = read_summary(tmp_path / "slit_coupler.model" / "summary.json")["settings"]
    assert [row["coupling"] for row in table["rows"]] == [22, 21, 20, 19]


def test_one_slit_gets_no_limit_on_directivity():
    assert "directivity" not in [limit.quantity for limit in designed("25 to 23", slits=1, **GUIDE).limits]


def test_the_range_that_a_refusal_offers_can_be_designed():
    with pytest.raises(InputError, match="before their screws near resonance") as refusal:
        designed("30 to 3", **GUIDE)
    assert designed(re.search(r"Use a range from (.*?) dB", str(refusal.value))[1], **GUIDE).cases


@pytest.mark.parametrize(
    ("coupling", "options", "message"),
    [
        ("10 to 5", {}, "with the screws out.*more --slits"),
        ("17 to 17", {}, "Give one value"),
        ("-17 to -8", {}, "positive decibels"),
        ("70 to 50", {}, "at most 60 dB"),
        ("17", {"screw_diameter": "4mm"}, "needs no screws"),
        ("17 to 8", {"screw_diameter": "35mm"}, "thinner screw"),
    ],
)
def test_a_range_that_cannot_be_had_is_refused_with_the_fix(coupling, options, message):
    with pytest.raises(InputError, match=message):
        designed(coupling, **GUIDE, **options)
