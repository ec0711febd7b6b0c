import json
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator
from typer.testing import CliRunner

from emverify.cli import app
from emverify.commands.examples import example_files
from emverify.errors import InputError
from emverify.study.reading import load_study, parse_study, resolved_text

ROOT = Path(__file__).parents[2]
PRINTED = CliRunner().invoke(app, ["schema"]).output
EDITOR = Draft7Validator(json.loads(PRINTED))
PARTS = sorted((ROOT / "tests/reference/parts").glob("*.yaml"))
GUIDE = "name: a\ndevice: waveguide\nparameters: {guide: WR-90, length: 9 mm}\nband: [9 GHz, 10 GHz]\n"


def faults(text):
    return [error.message for error in EDITOR.iter_errors(yaml.safe_load(text))]


def test_the_published_schema_is_the_one_that_the_command_prints():
    Draft7Validator.check_schema(json.loads(PRINTED))
    committed = (ROOT / "docs/study.schema.json").read_text()
    assert committed == PRINTED, "Run `emverify schema > docs/study.schema.json`."


def test_every_shipped_study_is_valid():
    studies = {path.name: faults(path.read_text("utf-8")) for path in (*example_files().values(), *PARTS)}
    assert len(studies) > 30 and not {name: found for name, found in studies.items() if found}


def test_the_studies_that_emverify_writes_are_valid():
    for path in (example_files()["yield/branch_line"], example_files()["tuning/magic_t"], *PARTS[:2]):
        assert not faults(resolved_text(load_study(path)))


@pytest.mark.parametrize(
    "text",
    [
        GUIDE + "acuracy: 0.01",
        GUIDE + "solver: hfss",
        GUIDE + "metal: {name: copper, rough: 1 um}",
        GUIDE + "limits: [{max: 2}]",
        GUIDE + "limits: [{quantity: gain, max: 2}]",
        GUIDE + "tolerances: {length: {distribution: normal}}",
        GUIDE.replace("length", "lenght"),
        GUIDE.replace("9 mm", "9"),
        GUIDE.partition("band")[0],
        PARTS[0].read_text() + "device: waveguide",
        PARTS[0].read_text().replace(", material: air", ""),
        PARTS[0].read_text().replace("[-3.5, 0, -3.5]", "[-3.5, 0]"),
    ],
    ids=range(12),
)
def test_an_editor_marks_the_slips_that_the_reader_refuses(text):
    assert faults(text) and not faults(GUIDE)
    with pytest.raises(InputError):
        parse_study(text, "s.yaml")
