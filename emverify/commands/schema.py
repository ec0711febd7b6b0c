"""`emverify schema`: a study's declared keys as JSON Schema, with the parameters of each built-in device."""

from emverify.device import Device, Parameter
from emverify.devices import BUILT_IN
from emverify.outputs.formats import json_text
from emverify.study.reading.guides import GUIDE_NAMES
from emverify.study.reading.parameters import GUIDE, takes_guide
from emverify.study.reading.schema import STUDY
from emverify.study.reading.shapes import Amount, Choice, Fields, Json, Key, Scalar, Several, Shape

DRAFT = "http://json-schema.org/draft-07/schema#"  # the one that editors know best


def study_schema() -> Json:
    schema = STUDY.json()
    schema["properties"]["device"]["examples"] = [device.name for device in BUILT_IN]
    by_device = [
        {
            "if": {"properties": {"device": {"const": device.name}}, "required": ["device"]},
            "then": {"properties": {"parameters": _parameters(device)}},
        }
        for device in BUILT_IN
    ]
    needs = {"device": ["band"], "part": {"required": ["band"], "not": {"required": ["device"]}}}
    return {
        "$schema": DRAFT,
        "title": "An emverify study",
        **schema,
        "dependencies": needs,
        "allOf": by_device,
    }


def schema_text() -> str:
    return json_text(study_schema(), depth=3) + "\n"


def _parameters(device: Device) -> Json:
    keys = {each.name: Key(_shape(each), each.description) for each in device.parameters}
    if takes_guide(device):
        keys[GUIDE] = Key(Scalar(GUIDE_NAMES), "a standard guide, which sets a and b")
    # An element of a list, such as screw_depth[1], or a layer's value, such as core.eps_r.
    return Fields(None, **keys).json() | {"patternProperties": {r"\[\d+\]$|\.": Scalar().json()}}


def _shape(parameter: Parameter) -> Shape:
    one = Choice(parameter.choices) if parameter.kind == "choice" else Amount(parameter.kind, positive=False)
    return Several(one) if parameter.many else one
