import json

import pytest
from report_samples import COUPLER, LIMITS, section, solved, table_rows, text

from emverify.outputs.summary import summary_text
from emverify.report import render_report

NARROW = COUPLER.replace("2.4 GHz, stop: 3.0 GHz, points: 61", "2.6 GHz, stop: 2.8 GHz, points: 3") + LIMITS
DEPTHS = "screw_depth: [0 mm, 10 mm, 15 mm, 18 mm]"


def tables(sweep, **options):
    return json.loads(summary_text(solved(f"{NARROW}sweep: {sweep}", **options)))["settings"]


def test_the_page_and_the_summary_give_the_same_depth_for_each_whole_decibel():
    result = solved(f"{NARROW}sweep: {{{DEPTHS}}}")
    (table,) = json.loads(summary_text(result))["settings"]
    shown = section(render_report(result), "settings")
    assert table["frequency"] == 2.68e9 and "At 2.68 GHz" in text(shown)
    # The reference files give 17.25 dB with the screws out, and 12.4 dB at 18 mm.
    assert [cells[0] for cells in table_rows(shown)] == [f"{level} dB" for level in range(17, 12, -1)]
    for cells, row in zip(table_rows(shown), table["rows"], strict=True):
        assert row["low"] < row["depth"] < row["high"]
        assert float(cells[1].split()[0]) == pytest.approx(1e3 * row["depth"], abs=0.06)
        assert float(cells[2]) == pytest.approx(row["db_per_tenth_mm"], rel=0.05)


def test_each_curve_of_a_grid_has_its_own_table():
    thin, thick = tables(f"{{wall: [1 mm, 3 mm], {DEPTHS}}}")
    assert (thin["where"], thick["where"]) == ("wall = 1 mm", "wall = 3 mm")
    assert thin["rows"][0]["coupling"] < thick["rows"][0]["coupling"]


def test_one_screw_alone_has_a_table_and_other_parameters_have_none():
    (table,) = tables("{'screw_depth[2]': [0 mm, 15 mm, 18 mm]}")
    assert table["parameter"] == "screw_depth[2]" and table["rows"]
    assert tables("{wall: [1 mm, 2 mm, 3 mm]}") == []


def test_a_table_says_which_depths_it_leaves_out():
    (table,) = tables("{screw_depth: [0 mm, 10 mm, 15 mm, 18 mm, 24 mm]}", broken=(1,))
    assert "1 of 5 depths are left out" in table["notes"][0]
    assert "ends at 18 mm" in table["notes"][1]


def test_two_depths_are_called_too_few():
    page = render_report(solved(f"{NARROW}sweep: {{screw_depth: [0 mm, 18 mm]}}"))
    assert all("too few depths" in cells[3] for cells in table_rows(section(page, "settings")))
