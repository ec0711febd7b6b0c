"""The blind test in three dimensions, on parts that are quick to solve."""

from dataclasses import replace

import blind_3d
from field_bench import run_study

from emverify import parse_study


def solved(family, seed):
    (case,) = run_study(parse_study(blind_3d.text_of(family, seed), "part.yaml"), "openems").cases
    return case


def test_the_bar_leaves_room_where_two_error_terms_cancel_in_a_dielectric_slab():
    assert blind_3d.row_of("slabs", "openems", 411, solved("slabs", 411)).share < 0.8


def test_the_bar_holds_where_the_meshes_agree_by_chance_on_a_plug_in_a_window():
    assert blind_3d.row_of("plugs", "openems", 1114, solved("plugs", 1114)).holds


def test_the_bar_holds_on_a_lossy_post_and_a_wrong_result_is_caught():
    case = solved("lossy metal posts", 230)
    wrong = replace(case, response=replace(case.response, s=case.response.s + 0.01))
    rows = [blind_3d.row_of("lossy metal posts", "openems", 230, each) for each in (case, wrong)]
    assert [row.holds for row in rows] == [True, False]
    assert rows[0].factors == ["ROUND_LOSS_ERROR"]
    assert "| **all** |  | 2 | 1 |" in "\n".join(blind_3d.summary(rows))
