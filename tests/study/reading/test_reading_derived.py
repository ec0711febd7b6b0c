import pytest
from reading_samples import COUPLER, FULL, HYBRID, meaning, read

from emverify.errors import ParameterError
from emverify.study.reading import build_case, resolved_text, with_parameters

GRID = "sweep: {wall: [1 mm, 2 mm], screw_depth: [1 mm, [0 mm, 3 mm], 2 mm]}\n"
STUDIES = {
    "plain": FULL,
    "synthesised": HYBRID
    + "sweep: {eps_r: [2.2, 2.6]}\ntolerances: {eps_r: 0.7 %, etch: 25 um}\nsymmetry: no",
    "elements": COUPLER + "sweep: {together: {screw_depth[1]: [1 mm, 2 mm], screw_depth[2]: [3 mm, 4 mm]}}",
    "listed": COUPLER + "sweep: [{}, {slits: 3}, {screw_depth[1]: 1 mm}]\ntune: {wall: [1 mm, 3 mm]}",
    "where": COUPLER
    + GRID
    + "limits: [{quantity: s11, max: -9, where: {wall: 1 mm}},\n"
    + " {quantity: s11, max: -9, where: {wall: 2 mm}},\n"
    + " {quantity: vswr, max: 2, where: [{wall: 1 mm, screw_depth[1]: 0 mm}, {screw_depth: 2 mm}]}]",
    "notes": COUPLER
    + "notes: |\n  One: <b>\n  # two\n"
    + "published: [{quantity: vswr, min: 1, fitted: yes, note: 'a, b'}]",
    "no device": "name: x\nports: [2, 1]\nz0: 75\n"
    + "measurement_uncertainty: 0\nlimits: {quantity: s21, min: -1}",
}


@pytest.mark.parametrize("text", STUDIES.values(), ids=STUDIES)
def test_the_resolved_study_means_the_same(text):
    study = read(text, need_device=False)
    again = read(resolved_text(study), need_device=False)
    assert meaning(again) == meaning(study)
    assert resolved_text(again) == resolved_text(study)


def test_the_resolved_study_spells_out_synthesised_dimensions():
    quarter_wave = 299792458 / 2.68e9 / 2.6**0.5 / 4
    assert read(resolved_text(read(HYBRID))).parameters["series_length"] == pytest.approx(quarter_wave)


def test_a_change_of_substrate_leaves_the_metal_as_it_was_made():
    study = read(HYBRID)
    base = study.cases[0]
    case = build_case(study, {"eps_r": 2.7}, base)
    assert (case.model.fill.eps_r, case.model.metal) == (2.7, base.model.metal)


def test_etching_narrows_a_strip_at_both_edges():
    study = read(HYBRID)
    cases = study.cases[0], build_case(study, {"etch": 25e-6}, study.cases[0])
    before, after = (case.model.ports[0].conductor.size(0) for case in cases)
    assert before - after == pytest.approx(50e-6, abs=2e-9)


def test_one_screw_can_be_moved_but_not_through_the_floor():
    study = read(FULL)
    assert build_case(study, {"screw_depth[2]": 0.02}, study.cases[2]).parameters["screw_depth"] == (
        0.018,
        0.02,
    )
    with pytest.raises(ParameterError, match="40 mm high"):
        build_case(study, {"screw_depth[2]": 0.05}, study.cases[2])


def test_the_tuned_study_differs_only_in_its_values():
    text = COUPLER.replace("wall: 2 mm", "wall: 2 mm  # \xb5 brass") + "# goals\nlimits: []\n"
    study = read(text.replace("accuracy", "tune:\n  wall:\n  - 1 mm\n  - 3 mm\n\naccuracy"))
    expected = text.replace("2 mm  #", "1.37 mm  #").replace("accuracy", "\naccuracy")
    assert with_parameters(study, {"wall": 0.00137}) == expected


@pytest.mark.parametrize(
    ("text", "changes"),
    [
        (COUPLER + "tune: {screw_depth[2]: [0 mm, 9 mm]}", {"screw_depth[2]": 0.004}),
        (
            HYBRID + "tune: {eps_r: [2, 3], shunt_length: [9 mm, 20 mm]}",
            {"eps_r": 2.5, "shunt_length": 0.018},
        ),
        (HYBRID + "sweep: {f0: [2.5 GHz, 2.7 GHz]}\ntune: {eps_r: [2, 3]}", {"eps_r": 2.5}),
        (
            COUPLER.replace("wall: 2", "wall: &w 2").replace("diameter: 3 mm", "diameter: *w")
            + "tune: {wall: [1 mm, 3 mm]}",
            {"wall": 0.001},
        ),
        (
            COUPLER.replace("a: 80 mm\n  b: 40 mm", "guide: WR-284") + "tune: {a: [70 mm, 80 mm]}",
            {"a": 0.075},
        ),
    ],
)
def test_the_tuned_study_holds_the_very_parts_that_were_tuned(text, changes):
    study = read(text)
    tuned = read(with_parameters(study, changes))
    assert not tuned.tune
    assert [case.model for case in tuned.cases] == [build_case(study, changes, c).model for c in study.cases]
    assert tuned.cases[0].model != study.cases[0].model
