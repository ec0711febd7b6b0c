import pytest

from emverify.commands.design import design_study
from emverify.errors import InputError
from emverify.geometry.materials import Material
from emverify.study.reading import build_case, parse_study, with_parameters
from emverify.study.reading.writing import resolved_text

MIL = 25.4e-6
OUTER = "{thickness: 31 mil, eps_r: 2.2}"
CORE = "{thickness: 5 mil, eps_r: 3, name: Core}"
BROADSIDE = [OUTER, "{copper: 0.5 oz, into: below}", CORE, "{copper: 0.5 oz, name: top}", OUTER, "ground"]
MICROSTRIP = ["{thickness: 0.8 mm, eps_r: 3.5, name: core}", "{copper: 35 um}", "open"]
SIZES = {
    "stripline": "width: 1 mm, length: 9 mm",
    "edge_coupler": "width: 1 mm, gap: 0.2 mm, length: 17 mm, feed_width: 1.2 mm",
    "broadside_coupler": "width: 1 mm, length: 17 mm, feed_width: 1.2 mm",
    "branch_line": "f0: 3 GHz, series_width: 2 mm, shunt_width: 1 mm, feed_width: 1 mm",
}


def read(device, layers, parameters=None, more=""):
    """The first layer is on line 7."""
    text = (
        f"name: board\ndevice: {device}\nband: [2 GHz, 4 GHz]\nlimits: none\n"
        f"parameters: {{{parameters or SIZES[device]}}}\nstackup:\n"
    )
    return parse_study(text + "".join(f"  - {layer}\n" for layer in layers) + more, "b.yaml")


def spans(model):
    return [((each.solid.low[1], each.solid.high[1]), each.material) for each in model.sequence]


def test_copper_takes_no_height_and_is_pressed_into_the_layer_that_it_names():
    study = read("broadside_coupler", BROADSIDE)
    found = spans(study.cases[0].model)
    edges = [-33.5 * MIL, -2.5 * MIL, 2.5 * MIL, 33.5 * MIL]
    expected = [
        edges[:2],
        edges[1:3],
        edges[2:],
        (edges[2], edges[2] + 17.5e-6),
        (edges[1] - 17.5e-6, edges[1]),
    ]
    assert [span for span, _ in found[:5]] == [pytest.approx(each, abs=1e-9) for each in expected]
    assert [material for _, material in found[:4]] == [Material(2.2), Material(3), Material(2.2), None]
    assert not study.warnings


@pytest.mark.parametrize("device", ["stripline", "edge_coupler", "branch_line"])
def test_a_symmetric_stack_of_one_dielectric_is_the_part_that_b_gives(device):
    sizes = SIZES[device].replace("f0: 3 GHz", "series_length: 17 mm, shunt_length: 17 mm")
    text = f"name: b\ndevice: {device}\nband: [2 GHz, 4 GHz]\nparameters: {{{sizes}, b: 62 mil, eps_r: 2.2}}"
    stacked = read(device, [OUTER, "{copper: 0 um}", OUTER, "ground"], sizes)
    assert stacked.cases[0].model == parse_study(text, "b.yaml").cases[0].model


@pytest.mark.parametrize("device", ["edge_coupler", "branch_line"])
def test_off_centre_strips_stay_plain_and_each_port_gets_walls_of_its_own(device):
    study = read(device, [OUTER, "{copper: 1 oz}", OUTER, "ground"])
    model = study.cases[0].model
    assert model.has_simple_shape and len({port.aperture for port in model.ports}) == 4
    assert not study.warnings


@pytest.mark.parametrize(("device", "across"), [("stripline", 0), ("edge_coupler", 2), ("branch_line", 0)])
def test_microstrip_is_open_on_top_and_where_it_has_no_ports(device, across):
    study = read(device, MICROSTRIP)
    model = study.cases[0].model
    assert set(model.open_sides) == {(1, 1), (across, -1), (across, 1)}
    assert [(span[0], material) for span, material in spans(model)[:3]] == [
        (-0.0008, Material(3.5)),
        (0, Material()),
        (0, None),
    ]
    assert set(model.symmetry_planes) == {0, 2} and not study.warnings


def test_a_swept_layer_resizes_the_strips_and_a_varied_one_does_not():
    study = read("stripline", MICROSTRIP, "f0: 3 GHz", "sweep: {core.eps_r: [2.2, 10]}")
    low, high = (case.parameters for case in study.cases)
    assert high["width"] < low["width"] / 2 and high["length"] < low["length"] * 0.6
    varied = build_case(study, {"core.thickness": 0.0009}, study.cases[0])
    assert varied.parameters["width"] == low["width"] and varied.model.bounds.low[1] == -0.0009
    assert parse_study(resolved_text(study), "again.yaml").cases == study.cases


@pytest.mark.parametrize(
    "change", [{"core.thickness": 0.0002, "top.copper": 35e-6}, {"core.loss_tangent": 0.01}]
)
def test_a_tuned_layer_is_written_into_the_stackup(change):
    study = read(
        "broadside_coupler", BROADSIDE, "f0: 3 GHz", "tune: {core.thickness: [3 mil, 9 mil]}  # mine\n"
    )
    tuned = parse_study(with_parameters(study, change), "tuned.yaml")
    assert tuned.stackup == study.stackup.with_values(change)
    assert tuned.cases[0].model == build_case(study, change, study.cases[0]).model
    assert ("31 mil" in tuned.text) == ("core.thickness" in change)


@pytest.mark.parametrize(
    ("device", "layers", "extra", "message"),
    [
        ("stripline", MICROSTRIP, ", eps_r: 3", ":5: eps_r is given, but the stackup sets it"),
        ("stripline", MICROSTRIP, ", core.eps_r: 3", ":5: core.eps_r is given"),
        ("broadside_coupler", BROADSIDE, ", gap: 1 mm", ":5: gap is given"),
        ("broadside_coupler", BROADSIDE, ", orientation: vertical", ":5: orientation is vertical"),
        ("broadside_coupler", MICROSTRIP, "", ":6: the stackup has 1 copper layer, but"),
        ("edge_coupler", BROADSIDE, "", ":10: edge_coupler has strips in one copper layer"),
        ("stripline", MICROSTRIP[:2], "", ":8: the stackup stops here"),
        ("stripline", [*MICROSTRIP[:2], "ground"], "", ":8: this copper lies against the upper ground"),
        ("stripline", MICROSTRIP[1:], "", ":7: this copper lies on the lower ground"),
        ("stripline", [*MICROSTRIP[::-1], "ground"], "", ":7: this is no layer"),
        ("stripline", [CORE, "{copper: 1 oz}", CORE, "open"], "", ":9: two layers are named core"),
        ("stripline", [CORE, "{copper: 4 oz, into: below}", "open"], "", ":8: layer2.copper .* the ground"),
        ("stripline", [CORE, "{copper: 1}", "open"], "", ":8: copper: '1' has no unit"),
        ("stripline", ["{thickness: 1 mm, eps_r: 0.5}", *MICROSTRIP[1:]], "", ":7: layer1.eps_r is 0.5"),
        ("stripline", ["{thickness: 1 mm}", *MICROSTRIP[1:]], "", ":7: this layer has no eps_r"),
        ("stripline", ["{thickness: 12 mm, eps_r: 10}", *MICROSTRIP[1:]], "", ":3: the band reaches"),
    ],
)
def test_a_stack_that_makes_no_sense_is_refused_with_its_line(device, layers, extra, message):
    with pytest.raises(InputError, match=f"^b.yaml{message}"):
        read(device, layers, SIZES[device] + extra)


def test_only_planar_devices_take_a_stackup():
    with pytest.raises(InputError, match="waveguide takes no stackup"):
        read("waveguide", MICROSTRIP, "guide: WR-284")


def test_the_core_that_a_refusal_offers_gives_the_coupling_asked_for():
    options = {"f0": "3GHz", "coupling": "6dB", "feed": "ideal", "stackup": f"[{', '.join(BROADSIDE)}]"}
    with pytest.raises(InputError, match="thickness about") as refusal:
        design_study("broadside_coupler", options)
    options["stackup"] = options["stackup"].replace(
        "5 mil", str(refusal.value).split("about ")[1].rstrip(".")
    )
    study = parse_study(design_study("broadside_coupler", options), "designed.yaml")
    assert study.limits[0].min < 6 < study.limits[0].max


def test_a_designed_microstrip_hybrid_has_the_textbook_50_ohm_feed():
    options = {"f0": "2.45GHz", "microstrip": "1.6mm", "eps_r": "4.4"}
    study = parse_study(design_study("branch_line", options), "designed.yaml")
    assert study.stackup.is_open
    assert study.cases[0].parameters["feed_width"] == pytest.approx(3.06e-3, rel=0.005)
