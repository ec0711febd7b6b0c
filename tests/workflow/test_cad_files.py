"""A result follows its CAD file's content, and its folder is enough to repeat it."""

import shutil

import ezdxf
import pytest
from command_bench import CHECKOUT

import emverify
from emverify.errors import InputError

STUDY = """\
name: iris
parameters: {top: 10 mm}
part:
  unit: mm
  solids:
    - {box: [[-11, 0, -12], [11, 10, 12]], material: air}
    - {file: cad/iris.dxf, y: [0, top], material: metal}
  ports:
    - {face: [[-11, 0, -12], [11, 10, -12]], e: y}
    - {face: [[-11, 0, 12], [11, 10, 12]], e: y}
band: {start: 9 GHz, stop: 10 GHz, points: 3}
accuracy: 0.05
solver: fem
limits: [{quantity: vswr, max: 2}]
"""


def draw_iris(folder, opening):
    document = ezdxf.new(units=4)
    for side in (-1, 1):
        corners = [(side * opening / 2, 0), (side * 11, 0), (side * 11, 1), (side * opening / 2, 1)]
        document.modelspace().add_lwpolyline(corners, close=True)
    (folder / "cad").mkdir(parents=True, exist_ok=True)
    document.saveas(folder / "cad/iris.dxf")
    (folder / "iris.yaml").write_text(STUDY)


def test_a_result_follows_its_drawing_and_its_folder_repeats_it(bench):
    pytest.importorskip("ngsolve")
    draw_iris(bench.folder / "design", opening=19)
    bench.emverify("run", "design/iris.yaml", "--cores", "1", status=0)
    draw_iris(bench.folder / "design", opening=10)
    bench.emverify("run", "design/iris.yaml", "--cores", "1", status=1)
    records, first = bench.records(), bench.touchstones("iris")
    for file in filter(lambda each: each.is_file(), (bench.out / "iris").rglob("*")):
        assert str(bench.folder).encode() not in file.read_bytes()

    shutil.rmtree(bench.folder / "design")
    shutil.move(bench.out / "iris", bench.folder / "archive")
    command = ("-s", CHECKOUT / "Snakefile", "--cores", "1", "--config", "study=archive/study.yaml")
    bench.finish(bench.start(*command, program="snakemake"), 0)
    assert (bench.records(), bench.touchstones("iris")) == (records, first)
    assert (bench.out / "iris/cad/iris.dxf").read_bytes() == (
        bench.folder / "archive/cad/iris.dxf"
    ).read_bytes()

    (bench.folder / "archive/cad/iris.dxf").write_text("")
    assert "study.yaml" in bench.emverify("run", "archive/study.yaml", status=2).stderr
    assert not (bench.out / "iris/summary.json").exists()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("../design/cad/iris.dxf", "not in the study's folder"),
        ("/home/someone/iris.dxf", "not in the study's folder"),
        (r"C:\cad\iris.dxf", "not in the study's folder"),
        ("cad/iris.stl", "neither STEP nor DXF"),
        ("cad/irs.dxf", "no file cad/irs.dxf beside the study. Copy it there, or use iris.dxf"),
    ],
)
def test_a_file_must_lie_in_the_studys_folder(tmp_path, name, message):
    draw_iris(folder := tmp_path / "design", opening=19)
    (folder / "iris.yaml").write_text(STUDY.replace("cad/iris.dxf", f"'{name}'"))
    with pytest.raises(InputError, match=f"iris.yaml:7: .*{message}"):
        emverify.load_study(folder / "iris.yaml")


def test_a_second_mode_is_refused_with_its_port(tmp_path):
    draw_iris(tmp_path, opening=19)
    wide = STUDY.replace("  ports:", "    - {box: [[-16, 0, 6], [16, 10, 12]], material: air}\n  ports:")
    (tmp_path / "iris.yaml").write_text(wide.replace("[[-11, 0, 12], [11,", "[[-16, 0, 12], [16,"))
    with pytest.raises(InputError, match=r"port 2's guide is single-mode only .* next mode at 9\.369 GHz"):
        emverify.load_study(tmp_path / "iris.yaml")
