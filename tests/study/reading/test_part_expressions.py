import math

import pytest
from part_samples import POST, post
from reading_samples import read, refusal

from emverify.study.reading import build_case, resolved_text


def top(text):
    """Of the post, in millimetres."""
    return read(text).cases[0].model.metal[0].high[1] * 1e3


@pytest.mark.parametrize(
    ("expression", "millimetres"),
    [
        ("b/2 + 10 mil", 5.334),
        ("height + 1", 4),
        ("0.3 cm", 3),
        ('"2,5 mm"', 2.5),
        ("1/8 in", 3.175),
        ("b - 1/8 in", 6.985),
        ("(1 + 2) mm * 2", 6),
        ("2 * mm", 2),
        ("10 - 4 - 3", 3),
        ("24 / 4 / 2", 3),
        ("-2^2 + 7", 3),
        ("2**3**0", 2),
        ("4 * 2^-1", 2),
        ("2\u00b2 \u2212 1", 3),
        ("sqrt(height^2 + 16)", 5),
        ("hypot(height, 4 mm)", 5),
        ("max(height, min(b/2, 4), 1)", 4),
        ("max(1,5)", 5),
        ("b * sin(30 deg)", 5.08),
        ("b * cos(pi/3)", 5.08),
        ("b * sin(radians(30))", 5.08),
        ("height * tan(atan2(b, b/2))", 6),
        ("height * 90\u00b0", 1.5 * math.pi),
        ("c0 / (4 * 10 GHz)", 7.49481145),
        ("b * 50 %", 5.08),
        ("floor(0.3 mm / 0.1 mm)", 3),
        ("a * b / a / 2", 5.08),
    ],
)
def test_an_expression_comes_to_what_arithmetic_says(expression, millimetres):
    assert top(post(expression)) == pytest.approx(millimetres, abs=1e-6)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("9**9**9", "comes to more than"),
        ("1e999", "has a number above"),
        ("exp(1000)", "comes to more than"),
        ("tan(90 deg)", "comes to more than"),
        ("1e9", "a part ends within 1000 m"),
        (".nan", "has '.' where a value belongs"),
        ("inf", "which is no parameter"),
        ("1/(b - b)", "divides by zero"),
        ("sqrt(-4)", "has no real value"),
        ("(-8)^0.5", "has no real value"),
        ("a * b", "has an area where a length belongs"),
        ("b + 1 GHz", "has a frequency where a length belongs"),
        ("sin(b)", "has a length where an angle belongs"),
        ("b * sin(30)", "Give it in deg"),
        ("b * sin(30 deg * pi / 180)", "Leave out pi/180"),
        ("2 b", "write * for a product"),
        ("3 mmm", "Check the unit"),
        ("hieght", "Did you mean height?"),
        ("sqr(4)", "Did you mean sqrt?"),
        ("sqrt(4, 9)", "gives sqrt 2 values"),
        ("(b + 1", "a closing bracket"),
        ("1\u00bd", "Write it with decimals"),
        ("\"__import__('os').getcwd()\"", "which is no function"),
        ("b.real", "where an operator belongs"),
        pytest.param("(" * 100 + "1" + ")" * 100, "levels deep", id="brackets"),
        pytest.param("-" * 100 + "1", "levels deep", id="signs"),
        pytest.param("1" + "+1" * 1000, "characters long", id="long"),
    ],
)
def test_a_bad_expression_is_refused_on_its_line(expression, message):
    found = refusal(post(expression))
    assert found.startswith("s.yaml:7: ") and message in found and len(found) < 300


def test_bare_numbers_are_in_the_unit_of_the_part():
    text = POST.replace("20]", "20 mm]").replace("unit: mm", "unit: mil").replace("height, 1", "100, 1")
    assert top(text) == pytest.approx(2.54)
    assert "add `unit: mm`" in refusal(POST.replace("  unit: mm\n", ""))


def test_a_parameter_takes_its_kind_from_its_value():
    study = read(
        post(parameters="n: 2, tilt: 30 deg, f0: 10 GHz, z: 50 ohm, half: a/2, ratio: a/b, area: a*b")
    )
    kinds = {each.name: each.kind for each in study.device.parameters[3:]}
    assert list(kinds.values()) == ["number", "angle", "frequency", "impedance", "length", "number"]
    assert study.cases[0].parameters["ratio"] == pytest.approx(2.25)


def test_a_formula_follows_its_terms_until_it_is_given_a_value_of_its_own():
    study = read(post("top", "sweep: {height: [1 mm, 2 mm]}", "top: max(rise, 1 mm) + 1, rise: 2*height"))
    for each in (study, read(resolved_text(study))):
        first, second = each.cases
        assert (first.parameters["top"], second.parameters["top"]) == (0.003, 0.005)
        assert build_case(each, {"height": 0.004}, first).model.metal[0].high[1] == 0.009
        assert build_case(each, {"height": 0.004, "rise": 0.005}, first).model.metal[0].high[1] == 0.006


def test_a_cycle_of_parameters_is_refused():
    assert "s.yaml:2: p depends on itself, in the cycle p -> q -> p" in refusal(
        post("p", "", "p: q + 1, q: 2*p")
    )


def test_two_names_may_differ_only_in_case():
    study = read(post("height + w + 2*W", "sweep: {w: [1 mm], W: [2 mm, 3 mm]}", "w: 0 mm, W: 0 mm"))
    assert [case.model.metal[0].high[1] for case in study.cases] == [0.008, 0.010]
    assert read(resolved_text(study)).cases[1].model == study.cases[1].model
    assert "HEIGHT is read as the parameter height" in read(post("HEIGHT")).warnings[0]
    assert "duplicate key 'MAX'" in refusal(POST.replace("max: 2", "max: 2, MAX: 3"))


def test_a_parameter_may_be_given_by_the_sweep_alone_or_by_a_guide():
    study = read(post("height + rise", "sweep: {rise: {start: 1 mm, stop: 2 mm, points: 2}}"))
    assert [case.model.metal[0].high[1] for case in study.cases] == [0.004, 0.005]
    named = read(POST.replace("a: 22.86 mm, b: 10.16 mm", "guide: WR-90"))
    assert named.cases[0].model == read(POST).cases[0].model


def test_an_unused_parameter_gets_a_warning():
    assert read(POST).warnings == ()
    assert read(post("3")).warnings == (
        "s.yaml:2: no solid or port depends on height. Write it in place of its number, or remove it.",
    )


@pytest.mark.parametrize(
    "varied", ["sweep: {height: [2 mm, 3 mm]}", "tune: {height: [2 mm, 4 mm]}", "tolerances: {height: 1 %}"]
)
def test_varying_what_changes_nothing_is_never_quiet(varied):
    assert read(post(more=varied)).warnings == ()
    assert "s.yaml:14: height is varied, but no solid" in refusal(post("3", varied, "twice: 2*height"))
    in_the_floor = post("3", varied).replace("[-2, 0, -1]", "[-2, -height, -1]")
    for text in (post("max(height, 5)", varied), in_the_floor):
        (warning,) = read(text).warnings
        assert warning.startswith("s.yaml:14: height leaves the part as it is")
