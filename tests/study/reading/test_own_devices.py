import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from reading_samples import COUPLER, read, refusal

from emverify.errors import InputError
from emverify.study.reading import load_study
from emverify.study.reading.catalogue import devices, find_device

IRIS = Path(__file__).parents[3] / "examples" / "waveguide_iris.py"
STUDY = IRIS.with_suffix(".yaml")


@pytest.fixture
def iris(monkeypatch):
    monkeypatch.setenv("EMVERIFY_DEVICES", str(IRIS))
    return load_study(STUDY)


def iris_transmission(frequency, a, opening):
    """S21 of a thin window by Galerkin's method, with the window's own modes as the basis."""
    guide, window = np.arange(1, 800, 2)[:, None], np.arange(1, 120, 2)
    p, q = guide * np.pi / a, window * np.pi / opening
    overlap = np.sinc((p - q) * opening / (2 * np.pi)) + np.sinc((p + q) * opening / (2 * np.pi))
    gamma = np.sqrt(p**2 - (2 * np.pi * frequency / 299792458) ** 2 + 0j)
    return overlap[0] @ np.linalg.solve(overlap.T @ (gamma * overlap), gamma[0] * overlap[0])


def test_the_iris_circuit_matches_a_mode_matching_solution(iris):
    frequency = np.array([9e9, 10e9, 11e9])
    for case in iris.cases:
        s = iris.device.circuit(case.parameters, frequency, None).s
        exact = np.array([iris_transmission(f, 0.02286, case.swept["opening"]) for f in frequency])
        assert abs(s[:, 1, 0] - exact).max() < 0.005
        assert abs(s[:, 0, 0] - (exact - 1)).max() < 0.005


def test_the_iris_has_its_window_and_its_mirror_planes(iris):
    model = iris.cases[0].model
    assert sorted(min(abs(box.low[0]), abs(box.high[0])) for box in model.boxes) == [0.005, 0.005]
    assert {0, 2} <= set(model.symmetry_planes)


def test_an_own_device_refuses_at_the_line_of_the_value(iris):
    assert refusal(STUDY.read_text().replace("10 mm", "30 mm")).startswith("s.yaml:8: opening is 30 mm")


def test_a_relative_path_still_holds_in_another_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(IRIS.parent)
    monkeypatch.setenv("EMVERIFY_DEVICES", IRIS.name)
    device = find_device("waveguide_iris")
    os.chdir(tmp_path)
    assert find_device("Waveguide-Iris") is device


def install(folder, monkeypatch, target):
    (folder / "own-1.0.dist-info").mkdir()
    (folder / "own-1.0.dist-info/METADATA").write_text("Metadata-Version: 2.1\nName: own\nVersion: 1.0\n")
    (folder / "own-1.0.dist-info/entry_points.txt").write_text(f"[emverify.devices]\niris = {target}\n")
    monkeypatch.syspath_prepend(folder)


def test_an_installed_package_adds_its_device(tmp_path, monkeypatch):
    shutil.copy(IRIS, tmp_path / "own_parts.py")
    install(tmp_path, monkeypatch, "own_parts:WAVEGUIDE_IRIS")
    assert load_study(STUDY).device is sys.modules.pop("own_parts").WAVEGUIDE_IRIS


def test_a_broken_package_stops_no_study_of_a_built_in_device(tmp_path, monkeypatch):
    install(tmp_path, monkeypatch, "no_such_module:DEVICE")
    assert read(COUPLER).device.name == "slit_coupler"
    with pytest.raises(InputError, match="no_such_module:DEVICE cannot be loaded"):
        devices()


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (None, "not a Python file"),
        ("x = 1", "holds no Device"),
        ("\n1 / 0", "own.py:2 cannot be loaded (ZeroDivisionError"),
        (IRIS.read_text().replace('"waveguide_iris"', '"magic_t"'), "both have a device magic_t"),
        (IRIS.read_text().replace("(-end, end)", "(0, end)"), "own.py:51), port 1's aperture is at z = 0 mm"),
    ],
    ids=["missing", "empty", "raises", "name taken", "bad model"],
)
def test_a_faulty_device_file_gets_a_message(tmp_path, monkeypatch, source, cause):
    if source:
        (tmp_path / "own.py").write_text(source)
    monkeypatch.setenv("EMVERIFY_DEVICES", str(tmp_path / "own.py"))
    assert cause in refusal(STUDY.read_text())


def test_a_study_cannot_name_code_to_load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "own.py").write_text("open('ran', 'w').close()")
    for name in ("own", "own.py", "own:DEVICE"):
        assert "unknown device" in refusal(COUPLER.replace("slit_coupler", name))
    assert not (tmp_path / "ran").exists()
