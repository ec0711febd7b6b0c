"""What a CAD file shows reaches the verdict and the shop, and what it hides reaches neither."""

from pathlib import Path

import ezdxf
import pytest
from field_bench import needs_ngsolve

import emverify
from emverify.geometry.cad import read_step

FILES = Path(__file__).parent / "files"


@needs_ngsolve
def test_both_halves_of_an_iris_are_exported_when_each_is_a_product_of_its_own(tmp_path):
    (files,) = emverify.export(FILES / "two_sheets.yaml", out=tmp_path).files.values()
    (air,) = (each for each in files if each.name == "air.step")
    sheets = [body.bounds for body in read_step(air.read_bytes(), air.name) if body.is_metal]
    assert sorted(each.size(0) for each in sheets) == pytest.approx([1.43e-3, 7.43e-3])


@needs_ngsolve
def test_an_invisible_stub_is_not_exported_as_copper(tmp_path):
    export = emverify.export(FILES / "invisible.yaml", out=tmp_path)
    (outline,) = ezdxf.readfile(next(tmp_path.rglob("copper_1.dxf"))).modelspace().query("LWPOLYLINE")
    assert max(y for _, y in outline.get_points("xy")) == pytest.approx(2)  # the hidden stub reaches to 6
    assert any("1 LWPOLYLINE marked invisible" in warning for warning in export.warnings)
