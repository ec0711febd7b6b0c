import json

import numpy as np
import pytest
import skrf
from field_bench import needs_ngsolve
from part_samples import POST, manifold
from reading_samples import read

import emverify
from emverify.commands import examples
from emverify.errors import InputError


@pytest.mark.parametrize(("ports", "entry"), [(1, "S11"), (5, "S51"), (12, "S12_1")])
def test_every_output_holds_any_number_of_ports(tmp_path, ports, entry):
    s = np.full((5, ports, ports), 0.01 + 0j)
    s[:, -1, 0] = s[:, 0, -1] = 0.1
    skrf.Network(f=np.linspace(9, 10, 5), f_unit="GHz", s=s).write_touchstone(tmp_path / "unit")
    study = read(manifold(ports, f"[{{quantity: {entry}, min: -21 dB, max: -19 dB}}]") + "metal: copper")
    result = emverify.check_touchstone(tmp_path / f"unit.s{ports}p", study, tmp_path)
    folder = tmp_path / f"manifold{ports}.check"
    summary = json.loads((folder / "summary.json").read_text())
    (case,) = summary["cases"]
    assert result.verdict == "pass" and case["checks"][0]["value"] == pytest.approx(-20)
    assert summary["metal"] == {"conductivity": 5.8e7, "roughness": 0}
    assert np.allclose(skrf.Network(folder / case["touchstone"]).s, s)
    assert all(entry in (folder / name).read_text("utf-8") for name in ("junit.xml", "report.html"))


@needs_ngsolve
def test_a_symmetric_tee_divides_evenly(tmp_path):
    limits = "[{quantity: amplitude_balance, max: 0.05 dB}, {quantity: insertion_loss, port: 3, max: 3 dB}]"
    result = emverify.run(read(manifold(3, limits)), tmp_path, cores=1, solver="fem")
    # No passive part gives more than half the power to each of two outputs.
    assert [check.verdict for check in result.cases[0].checks] == ["pass", "fail"]


def test_the_commands_that_need_a_circuit_say_that_a_part_has_none(tmp_path):
    for command in (lambda: emverify.model(read(POST), tmp_path), lambda: emverify.design_study("part")):
        with pytest.raises(InputError, match="`part` has no circuit model"):
            command()


def test_an_example_is_copied_with_its_own_cad_files(tmp_path, monkeypatch):
    for name, text in {"a.yaml": "file: body.step", "body.step": "", "other.step": ""}.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(examples, "CONFIGS", tmp_path)
    assert [copy.name for copy in examples.copy_example("a", tmp_path / "new")] == ["a.yaml", "body.step"]
