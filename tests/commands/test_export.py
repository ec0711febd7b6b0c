import os
import subprocess
import sys

import pytest
from field_bench import needs_ngsolve

import emverify
from emverify.commands import export as command

pytestmark = needs_ngsolve
BAND = "band: {start: 9 GHz, stop: 11 GHz, points: 3}\nlimits: none\n"
GUIDE = f"name: part\ndevice: waveguide\nparameters: {{a: 22 mm, b: 10 mm, length: 9 mm}}\n{BAND}"
LINE = f"name: part\ndevice: stripline\nparameters: {{b: 2 mm, eps_r: 2, width: 1 mm, length: 9 mm}}\n{BAND}"


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def export(folder, text):
    (folder / "part.yaml").write_text(text)
    return emverify.export(folder / "part.yaml", folder / "results")


def test_command_gives_the_same_bytes_in_another_process_folder_and_time_zone(tmp_path):
    export(tmp_path, GUIDE)  # so that this process has written files before
    first = contents(export(tmp_path, LINE).folder)
    ended = subprocess.run(
        [sys.executable, "-m", "emverify", "export", "part.yaml", "--out", "other"],
        cwd=tmp_path,
        env=os.environ | {"TZ": "Asia/Tokyo", "PYTHONHASHSEED": "7"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert ended.stdout.startswith("Wrote other/part.export/nominal: air.step")
    assert contents(tmp_path / "other" / "part.export") == first
    assert not any(tmp_path.name.encode() in content for content in first.values())


def test_earlier_files_go_and_the_users_own_stay(tmp_path):
    folder = export(tmp_path, f"{LINE}sweep: {{width: [1 mm, 2 mm]}}\n").folder
    assert sorted(path.name for path in folder.iterdir()) == ["width=1mm", "width=2mm"]
    (folder / "width=2mm" / "quote.txt").write_text("mine")
    export(tmp_path, GUIDE)
    ours = {f"nominal/{name}" for name in ("air.step", "air.yaml", "metal.step", "drawing.pdf")}
    assert set(contents(folder)) == {*ours, "width=2mm/quote.txt"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GUIDE.replace("22 mm", "-22 mm"), "a is -22 mm"),
        (
            f"{GUIDE}sweep: {{length: [{', '.join(f'{n} mm' for n in range(1, 202))}]}}\n",
            "201 cases.*up to 200",
        ),
    ],
    ids=["bad study", "large sweep"],
)
def test_refused_study_leaves_no_earlier_export(tmp_path, text, message):
    folder = export(tmp_path, GUIDE).folder
    with pytest.raises(emverify.InputError, match=message):
        export(tmp_path, text)
    assert not contents(folder)


def test_case_that_fails_takes_the_others_with_it(tmp_path, monkeypatch):
    def first_only(study, case, piece):
        if case is not study.cases[0]:
            raise RuntimeError("no result")
        yield "air.step", b""

    monkeypatch.setattr(command, "case_files", first_only)
    with pytest.raises(emverify.EmverifyError, match="case length=2mm"):
        export(tmp_path, f"{GUIDE}sweep: {{length: [1 mm, 2 mm]}}\n")
    assert not contents(tmp_path / "results")


def test_study_inside_its_own_export_is_not_deleted(tmp_path):
    own = export(tmp_path, GUIDE).folder / "nominal" / "air.yaml"
    own.write_text(GUIDE)
    with pytest.raises(emverify.InputError, match="would replace"):
        emverify.export(own, tmp_path / "results")
    assert own.read_text() == GUIDE
