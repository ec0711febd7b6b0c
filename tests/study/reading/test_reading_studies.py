import re

import pytest
from reading_samples import COUPLER, FULL, HYBRID, read, refusal

from emverify.device import Band
from emverify.study import Range, Tolerance

GUIDE = "name: g\ndevice: waveguide\nparameters: {guide: WR-90, length: 1 in}\nband: [8.2 GHz, 12.4 GHz]\n"
TEE = "name: t\ndevice: Magic T\nparameters:\n  a: 80 mm\n  b: 40 mm\nband: [2.4 GHz, 3 GHz]\n"


def test_a_study_is_read_into_si_units():
    study = read(FULL)
    assert (study.name, study.band, study.accuracy) == ("coupler", Band(2.4e9, 3e9, 61), 0.005)
    assert [case.name for case in study.cases] == [
        "screw_depth=0mm",
        "screw_depth=10.5mm",
        "screw_depth=18mm",
    ]
    assert study.cases[2].parameters == {
        **{"a": 0.08, "b": 0.04, "wall": 0.002, "slits": 2, "slit_width": 0.029, "pitch": 0.039114},
        **{"screw_diameter": 0.003, "screw_depth": 0.018},
    }
    assert [(each.quantity, each.min, each.max, each.at, each.band, each.place) for each in study.limits] == [
        ("vswr", None, 1.2, None, (2.63e9, 2.73e9), "s.yaml:16"),
        ("directivity", 15, None, 2.68e9, None, "s.yaml:17"),
    ]
    assert [(len(case.limits), len(case.published)) for case in study.cases] == [(2, 1), (2, 0), (2, 0)]


def test_a_standard_guide_gives_a_and_b():
    assert read(GUIDE).cases[0].parameters == {"a": 0.02286, "b": 0.01016, "length": 0.0254}


def test_a_name_and_limits_are_enough_only_for_a_check():
    text = "name: part\nports: [1, 3, 2, 4]\nz0: 75 ohm\nmeasurement_uncertainty: 1e-2\n"
    text += "limits: [{quantity: Return Loss, min: 20}]"
    study = read(text, need_device=False)
    assert (study.ports, study.z0, study.measurement_uncertainty) == ((1, 3, 2, 4), 75, 0.01)
    assert [(limit.quantity, limit.min) for limit in study.cases[0].limits] == [("return_loss", 20)]
    assert "no device" in refusal(text)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("accuracy", "acuracy", 12, "unknown key 'acuracy'. Did you mean accuracy?"),
        ("slit_width", "slit_widht", 7, "Did you mean slit_width?"),
        ("slit_coupler", "slot_coupler", 2, "Did you mean slit_coupler?"),
        ("quantity: directivity", "quantity: directivty", 17, "Did you mean directivity?"),
        ("  b: 40 mm", "  A: 40 mm", 5, "duplicate key 'A', first given on line 4"),
        ("accuracy: 0.005", "limits: []", 15, "duplicate key"),
        ("a: 80 mm", "a: 80", 4, "no unit"),
        ("a: 80 mm", "a:", 4, "no value"),
        ("  a: 80 mm\n", "", 3, "a is missing"),
        ("  screw_depth: 0 mm", "screw_depth: 0 mm", 10, "under `parameters:`"),
        ("wall: 2 mm", "guide: WR-284", 6, "already set"),
        ("a: 80 mm", "guide: WR-285", 4, "Did you mean WR-284?"),
        ("wall: 2 mm", "wall: -2 mm", 6, "zero or more"),
        ("screw_diameter: 3 mm", "screw_diameter: 30 mm", 9, "thinner screw"),
        (": [0 mm, 10.5 mm, 18 mm]", ":\n  - 0 mm\n  - 45 mm", 16, "only 40 mm high"),
        ("18 mm]", "1.05 cm]", 14, "twice"),
        ("start: 2.4", "start: 1.9", 11, "cutoff at 1.874 GHz"),
        ("stop: 3.0", "stop: 3.7", 11, "next mode at 3.747 GHz"),
        ("stop: 3.0", "stop: 2.0", 11, "above the start"),
        ("start: 2.4", "start:2.4", 11, "space after the colon"),
        ("0.005", "0", 12, "between 0 and 1"),
        ("accuracy: 0.005", "schema: 2\nnovelty: 1", 12, "Upgrade"),
        ("accuracy: 0.005", "symmetry: maybe", 12, "true"),
        ("accuracy: 0.005", "---\nname: b", 13, "second YAML document"),
        ("2.73 GHz]}", "2.73 GHz}", 16, "not valid YAML"),
        ("min: 1.01", "min: 1.05", 21, "min (1.05) is above max (1.03)"),
        ("    at: 2.68 GHz", "    at: 3.1 GHz", 19, "outside the study's band"),
        ("{screw_depth: 0 mm}", "{screw_depth: 1 mm}", 21, "matches no case"),
    ],
)
def test_a_mistake_is_refused_at_its_line(old, new, line, cause):
    message = refusal(FULL.replace(old, new))
    assert message.startswith(f"s.yaml:{line}: ")
    assert cause in message


@pytest.mark.parametrize(
    ("study", "limit", "cause"),
    [
        (COUPLER, "quantity: coupling, min: -11 dB, max: -9 dB", "Write 11 dB"),
        (COUPLER, "quantity: isolation, min: \u221230 dB", "Write 30 dB"),
        (COUPLER, "quantity: coupling, min: -10 dB, max: 11 dB", "positive decibels"),
        (COUPLER, "quantity: amplitude_balance, min: -0.1 dB, max: 0.5 dB", "positive decibels"),
        (COUPLER, "quantity: S11, max: 20 dB", "Write -20 dB"),
        (COUPLER, "quantity: vswr, max: 0.2", "never below 1"),
        (COUPLER, "quantity: vswr, max: 2 dB", "plain number"),
        (COUPLER, "quantity: vswr", "neither min nor max"),
        (COUPLER, "max: 2", "no quantity"),
        (COUPLER, "quantity: vswr, max: 2, port: 5", "4 ports"),
        (COUPLER, "quantity: coupling, max: 20, port: 2", "no meaning"),
        (COUPLER, "quantity: vswr, max: 2, at: 2.5 GHz, band: [2.5 GHz, 2.6 GHz]", "both at and band"),
        (COUPLER, "quantity: vswr, max: 2, band: [2.6 GHz, 2.5 GHz]", "Swap"),
        (COUPLER, "quantity: vswr, max: 2, source: Smith, page 4", "quotes"),
        (GUIDE, "quantity: coupling, max: 20", "2 ports"),
        (TEE, "quantity: phase_difference, max: 20, port: 1", "port 3 or 4"),
        ("name: x\n", "quantity: model_error, max: 0.1", "circuit model"),
    ],
)
def test_a_limit_that_cannot_mean_what_it_says_is_refused(study, limit, cause):
    message = refusal(f"{study}limits:\n  - {{{limit}}}", need_device=False)
    assert message.startswith(f"s.yaml:{len(study.splitlines()) + 2}: ")
    assert cause in message


@pytest.mark.parametrize("quantity", ["s21", "insertion_loss", "amplitude_balance", "phase_difference"])
def test_a_small_window_about_zero_is_allowed(quantity):
    limit = read(f"{COUPLER}limits: [{{quantity: {quantity}, min: -0.1, max: 0.1}}]").limits[0]
    assert (limit.min, limit.max) == (-0.1, 0.1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HYBRID.replace("}", ", coupling: -10 dB}"), "3: .*Write 10 dB"),
        (HYBRID.replace("3 GHz", "30 GHz"), "4: .*first higher mode"),
        (HYBRID + "z0: 75 ohm", "5: .*under `parameters:`"),
        (HYBRID + "tolerances: {f0: 1 %}", "5: .*starting dimensions"),
        (HYBRID + "tolerances: {etch: 1 %}", "5: .*zero"),
        (HYBRID + "tolerances: {b: -1 mm}", "5: .*above zero"),
        (TEE + "tolerances: {post_height: 1 mm}", "7: .*no post_height"),
        (COUPLER + "tune: {slits: [1, 3]}", "13: .*Sweep it"),
        (COUPLER + "tune: {wall: [3 mm, 1 mm]}", "13: .*lower end first"),
        (COUPLER + "tune: {screw_depth[3]: [1 mm, 2 mm]}", "13: .*from 1 to 2"),
        (FULL + "tune: {screw_depth[1]: [1 mm, 2 mm]}", "22: .*also swept"),
        (COUPLER + "sweep: {screw_depth[0]: [1 mm]}", "13: .*count from 1"),
        (COUPLER + "sweep: {wall[1]: [1 mm]}", "13: .*not a list"),
        (COUPLER + "sweep: {wall: []}", "13: .*no values"),
        (COUPLER + "sweep: {wall: {start: 1 mm, stop: 2 mm, step: 0 mm}}", "13: .*never leads"),
        (COUPLER + "sweep: {together: {wall: [1 mm], slits: [1, 2]}}", "13: .*as many"),
        (COUPLER + "sweep: {wall: [1 mm], cases: [{wall: 2 mm}]}", "13: .*already set"),
    ],
)
def test_a_variation_that_cannot_be_is_refused(text, cause):
    assert re.match(f"s.yaml:{cause}", refusal(text))


@pytest.mark.parametrize(
    ("sweep", "names"),
    [
        ("{wall: {start: 0.1 mm, stop: 0.3 mm, step: 0.1 mm}}", "wall=0.1mm wall=0.2mm wall=0.3mm"),
        ("{wall: {start: 5 mm, stop: 0 mm, step: 2 mm}}", "wall=5mm wall=3mm wall=1mm"),
        ("{wall: {start: 0 mm, stop: 1 cm, points: 3}}", "wall=0mm wall=5mm wall=10mm"),
        (
            "{slits: [1,2], wall: [0 mm, 1 mm]}",
            "slits=1,wall=0mm slits=1,wall=1mm slits=2,wall=0mm slits=2,wall=1mm",
        ),
        ("{together: {slits: [1, 2], wall: [0 mm, 1 mm]}}", "slits=1,wall=0mm slits=2,wall=1mm"),
        ("[{slits: 3}, {wall: 1 mm}]", "slits=3,wall=2mm slits=2,wall=1mm"),
        ("{screw_depth: [[0 mm, 10 mm], 5 mm]}", "screw_depth=0mm_10mm screw_depth=5mm"),
        ("{screw_depth[2]: [5 mm]}", "screw_depth_2=5mm"),
        ("{guide: [WR-284]}", "a=72.136mm,b=34.036mm"),
    ],
)
def test_a_sweep_gives_these_cases(sweep, names):
    assert [case.name for case in read(f"{COUPLER}sweep: {sweep}").cases] == names.split()


def test_sweeping_one_screw_leaves_the_others():
    text = COUPLER.replace("screw_depth: 0 mm", "screw_depth: 4 mm\n  slits: 3")
    text += "sweep: {screw_depth[2]: [1 mm, 2 mm, 3 mm]}\n"
    study = read(text + "limits: [{quantity: vswr, max: 2, where: {screw_depth[2]: [1 mm, 3 mm]}}]")
    assert [case.parameters["screw_depth"] for case in study.cases] == [
        (4e-3, d, 4e-3) for d in (1e-3, 2e-3, 3e-3)
    ]
    assert [len(case.limits) for case in study.cases] == [1, 0, 1]


def test_case_names_too_long_for_a_folder_stay_distinct():
    depths = "1.2345 mm, " * 49
    study = read(f"{COUPLER}sweep: {{slits: [50], screw_depth: [[{depths}1 mm], [{depths}2 mm]]}}")
    assert len({case.name for case in study.cases}) == 2
    assert all(re.fullmatch(r"[\w=,.+-]{1,160}", case.name) for case in study.cases)


def test_ten_thousand_cases_are_allowed():
    study = read(GUIDE + "sweep: {length: {start: 0.01 mm, stop: 100 mm, step: 0.01 mm}}")
    assert [case.swept["length"] for case in study.cases] == [n / 100_000 for n in range(1, 10_001)]


def test_tuning_steps_default_to_what_can_be_made():
    study = read(
        COUPLER + "tune: {wall: [1 mm, 3 mm], screw_depth[1]: {low: 0 mm, high: 9 mm, step: 0.5 mm}}"
    )
    assert study.tune == {"wall": Range(1e-3, 3e-3, 1e-5), "screw_depth[1]": Range(0, 9e-3, 5e-4)}
    assert read(HYBRID + "tune: {shunt_width: [1 mm, 3 mm]}").tune["shunt_width"].step == 1e-6


def test_a_tuned_parameter_with_no_value_starts_in_the_middle():
    study = read(TEE + "tune: {post_height: [10 mm, 30 mm], post_diameter: [2 mm, 4 mm]}")
    assert [study.cases[0].parameters[key] for key in study.tune] == [0.02, 0.003]


def test_tolerances_are_half_widths():
    study = read(
        HYBRID + "tolerances: {eps_r: 2 %, etch: \xb125 um, b: {half_width: 1,5%, distribution: normal}}"
    )
    assert study.tolerances == {
        "eps_r": Tolerance(0.02, relative=True),
        "etch": Tolerance(25e-6),
        "b": Tolerance(0.015, relative=True, distribution="normal"),
    }


def test_each_element_of_a_list_strays_by_itself():
    study = read(COUPLER.replace("depth: 0 mm", "depth: [1 mm, 2 mm]") + "tolerances: {screw_depth: 0.1 mm}")
    assert list(study.tolerances) == ["screw_depth[1]", "screw_depth[2]"]
