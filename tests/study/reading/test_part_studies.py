from pathlib import Path

import pytest
from part_samples import POST, manifold, post
from reading_samples import COUPLER, read, refusal

from emverify.geometry.materials import Material, Metal
from emverify.study.reading import build_case, load_study, resolved_text, with_parameters

REFERENCE = Path(__file__).parents[2] / "reference/parts"
METAL_BOX = "{box: [[-2, 0, -1], [2, height, 1]], material: metal}"


@pytest.mark.parametrize("path", sorted(REFERENCE.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_reference_part_is_read_and_written_back_whole(path):
    study = load_study(path)
    (touchstone,) = REFERENCE.glob(f"{path.stem}.s?p")
    assert len(study.cases[0].model.ports) == int(touchstone.suffix[2])
    assert read(resolved_text(study)).cases == study.cases


def test_each_solid_lies_where_the_study_puts_it():
    solids = [
        "{cone: [[0, 0, 0], [0, 5, 0]], diameter: [4, 0], material: metal}",
        "{polygon: [[0, 5], [4, 5], [0, 9]], x: [1, 2], material: {eps_r: n^2, loss_tangent: n/1000}}",
        "{cylinder: [[-3, 4, -9], [3, 4, -9]], diameter: max(height, 2), material: metal}",
    ]
    text = post(parameters="n: 2").replace(METAL_BOX, "\n    - ".join(solids))
    _, cone, wedge, rod = read(text).cases[0].model.sequence
    assert (cone.solid.stop, cone.solid.radii) == ((0, 0.005, 0), (0.002, 0))
    assert (wedge.solid.bounds.low, wedge.solid.bounds.high) == ((0.001, 0, 0.005), (0.002, 0.004, 0.009))
    assert (wedge.material, rod.material, rod.solid.radii) == (Material(4, 0.002), None, (0.0015, 0.0015))


def test_a_screw_may_be_swept_from_a_depth_of_zero():
    screw = "{cylinder: [[0, b, 0], [0, b - height, 0]], diameter: 3, material: metal}"
    study = read(post(more="sweep: {height: [0 mm, 2 mm]}").replace(METAL_BOX, screw))
    assert [len(case.model.metal) for case in study.cases] == [0, 1] and not study.warnings
    assert "Give it a length" in refusal(POST.replace(METAL_BOX, screw.replace(" - height", "")))


def test_a_lines_impedance_is_50_ohms_unless_it_is_given():
    text = (REFERENCE / "mitred_bend.yaml").read_text()
    for z0, ohms in (("", 50), (", z0: 150 ohm / 2", 75), (", z0: line", None)):
        assert read(text.replace("reference: 0", f"reference: 0{z0}")).cases[0].model.ports[1].z0 == ohms
    assert "give each port its z0" in refusal(text + "z0: 75 ohm")


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("name: post", "device: waveguide\nname: post", 4, "both a device and a part"),
        ("  ports:", "ports:", 8, "Indent it under `part:`"),
        ("band:", "  band:", 11, "Indent it less"),
        ("unit: mm", "unit: GHz", 4, "no unit of length"),
        ("unit: mm", "open: [top]", 4, "Use one of: +x, -x"),
        ("unit: mm", "open: y", 4, "Write +y, -y or both"),
        ("unit: mm", "roles: coupler", 4, "has 2 ports. Correct the ports, or use two_port"),
        ("material: air", "material: metal", 6, "all the solids are metal"),
        ("{box: [[-2", "{bx: [[-2", 7, "Did you mean box?"),
        (", material: metal", "", 7, "solid 2 has no material"),
        ("material: metal", "material: copper", 7, "`metal: copper` at the top"),
        ("material: metal", "material: ptfe", 7, "{eps_r: 2.1}"),
        ("material: metal", "name: slab, material: {eps_r: 0.5}", 7, "solid 2 (slab)'s eps_r is 0.5"),
        ("material: metal", "material: {eps_r: b}", 7, "a length where a plain number belongs"),
        ("[-2, 0, -1]", "[-2,5, 0, -1]", 7, "needs 3 values here, but has 4"),
        ("{box: [[-2", "{radius: 1, cylinder: [[-2", 7, "Give `diameter`"),
        ("{box: [[-2", "{diameter: -1, cylinder: [[-2", 7, "Use sizes above zero"),
        (METAL_BOX, "{polygon: [[0, 0], [1, 0], [0, 1]], material: metal}", 7, "one of x, y and z"),
        (METAL_BOX, "{file: absent.step, material: metal}", 7, "absent.step cannot be found"),
        ("b, 20]], e: y", "b, 20]], e: x", 10, "Write `e: y`"),
        ("b, 20]], e: y", "b, 20]]", 10, "port 2 needs either e or strip"),
        ("b, 20]], e: y", "b, 19]], e: y", 10, "no flat rectangle"),
        ("[[-a/2, 0, 20], [a/2, b, 20]]", "[[-a/2, 0, 9], [a/2, b, 9]]", 10, "port 2"),
        ("vswr, max: 2", "model_error, max: 0.1", 13, "a `part` has none"),
        ("height: 3 mm", "height: 3 mm, my size: 1", 2, "cannot stand in an expression"),
        ("height: 3 mm", "height: [1 mm, 2 mm]", 2, "use `sweep`"),
    ],
)
def test_a_slip_in_a_part_is_refused_on_its_line(old, new, line, message):
    found = refusal(POST.replace(old, new))
    assert found.startswith(f"s.yaml:{line}: ") and message in found and found.count("s.yaml") == 1


def test_a_refusal_names_the_case_that_it_holds_for():
    found = refusal(post("b * b / 20 / height", "sweep: {height: [1 mm, 0 mm]}"))
    assert found.startswith("s.yaml:7: ") and found.endswith("This is the case height=0mm.")


def test_a_part_past_a_guard_is_refused():
    assert "1,002 solids" in refusal(POST.replace(METAL_BOX, f"&m {METAL_BOX}" + "\n    - *m" * 1000))
    assert "65 ports" in refusal(manifold(65))
    polygon = f"{{polygon: {[[n, n * n] for n in range(2001)]}, y: [0, 0], material: metal}}"
    assert "3 to 2,000 corners" in refusal(POST.replace(METAL_BOX, polygon))
    sweep = "sweep: {height: {start: 1 mm, stop: 2 mm, points: 20000}}"
    assert "more than 5,000,000 in all" in refusal(post("height" + "+0" * 200, sweep))


@pytest.mark.parametrize("given", ["a: 22.86 mm, b: 10.16 mm", "guide: WR-90"])
def test_a_tuned_study_keeps_its_part_its_metal_and_its_formulas(given):
    more = "metal: brass\nsweep: {lift: [0 mm, 1 mm]}\ntune: {height: [1 mm, 5 mm], b: [9 mm, 11 mm]}\n"
    study = read(
        post("top", more, "lift: 0 mm, top: height + lift").replace("a: 22.86 mm, b: 10.16 mm", given)
    )
    text = with_parameters(study, {"height": 0.0042, "b": 0.01})
    tuned = read(text)
    assert [case.model.metal[0].high[1] for case in tuned.cases] == [0.0042, 0.0052]
    assert [list(case.swept) for case in tuned.cases] == [["lift"]] * 2
    assert "top: height + lift" in text and not tuned.tune and tuned.metal == Metal(1.57e7)


@pytest.mark.parametrize("start", [COUPLER, POST], ids=["device", "part"])
@pytest.mark.parametrize(
    ("typed", "metal"),
    [
        ("perfect", None),
        ("Copper", Metal(5.8e7)),
        ("aluminum", Metal(3.77e7)),
        ("{conductivity: 5.1e7 S/m, roughness: 0.5 um}", Metal(5.1e7, 5e-7)),
        ("{conductivity: 1,4 MS/m}", Metal(1.4e6)),
        ("{name: gold, roughness: 2 \u00b5m}", Metal(4.1e7, 2e-6)),
    ],
)
def test_the_metal_is_that_of_every_case_and_variant(start, typed, metal):
    study = read(f"{start}metal: {typed}\nsweep: {{b: [10 mm, 11 mm]}}")
    variant = build_case(study, {"b": 0.0105}, study.cases[0])
    cases = (*study.cases, variant, *read(resolved_text(study)).cases)
    assert {case.model.surface for case in cases} == {metal}


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("coper", "Did you mean copper?"),
        ("5.8e7 S/m", "Write {conductivity: 5.8e7 S/m}"),
        ("{conductivity: 58 S/m}", "58 MS/m"),
        ("{conductivity: 0}", "above zero"),
        ("{conductivity: 5 mS/m}", "which no metal has"),
        ("{roughness: 1 um}", "either a name or a conductivity"),
        ("{name: copper, roughness: 0.5}", "has no unit"),
        ("{name: copper, roughness: 0.5 mm}", "from 0 to 100 um"),
        ("{name: perfect, roughness: 1 um}", "Name a real one"),
    ],
)
def test_a_metal_that_cannot_be_is_refused(typed, message):
    found = refusal(f"{POST}metal: {typed}")
    assert found.startswith("s.yaml:14: ") and message in found


def test_roles_follow_from_the_number_of_ports():
    roles = [read(manifold(ports)).device.roles for ports in (2, 3, 4, 12)]
    assert roles == ["two_port", "divider", "coupler", "divider"]
    assert read(manifold(4, roles="magic T")).device.roles == "magic_t"


def test_a_weak_output_of_a_divider_is_no_slip():
    assert not read(manifold(3, "[{quantity: s31, min: -21 dB}, {quantity: s32, max: -30 dB}]")).warnings
    assert "faces the wrong way" in read(manifold(3, "[{quantity: s32, min: -30 dB}]")).warnings[0]


def test_an_entry_of_s_has_one_name():
    limits = "[{quantity: S10_1, max: -3 dB}, {quantity: s2_1, max: -20 dB}]"
    assert [limit.quantity for limit in read(manifold(12, limits)).limits] == ["s10_1", "s21"]


@pytest.mark.parametrize(
    ("ports", "limit", "message"),
    [
        (1, "insertion_loss, max: 1", "needs port 2, but the part has 1 port."),
        (2, "isolation, min: 20", "needs port 4, but the part has 2 ports."),
        (3, "isolation, min: 20, port: 2", "port has no meaning"),
        (5, "directivity, min: 20", "no meaning for a divider with 4 outputs"),
        (5, "insertion_loss, max: 7, port: 1", "Use 2 or above"),
        (5, "insertion_loss, max: 7, port: 6", "needs port 6"),
        (12, "s101, max: -3", "as in s10_1"),
        (12, "s13_1, max: -3", "needs port 13"),
        (12, "s11_11, max: 1.5", "quantity: vswr, port: 11"),
    ],
)
def test_a_quantity_that_the_ports_give_no_meaning_is_refused(ports, limit, message):
    assert message in refusal(manifold(ports, f"[{{quantity: {limit}}}]"))
