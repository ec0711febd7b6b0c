"""Once a study's name can be read, no way out of a command leaves its old verdict."""

import os
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emverify
from emverify.cli import main
from emverify.report import render_index
from emverify.study.reading.document import name_in_text

GOOD = """\
name: wg
device: waveguide
parameters: {guide: WR-90, length: 20 mm}
band: [9 GHz, 11 GHz]
limits: [{quantity: return_loss, min: 20 dB}]
"""
STUDIES = {
    "good.yaml": GOOD.encode(),
    "refused.yaml": GOOD.replace("WR-90", "WR-42").encode(),
    "broken.yaml": (GOOD + "notes: [a: b: {\n").encode(),
    "broken_above.yaml": ("notes: a: b\n" + GOOD.replace("name: wg", 'Name : "wg"  # rev B')).encode(),
    "flow.yaml": b'{"device": "waveguide", "limits": [{"name": "other"}], "name": "wg", "band": [',
    "wide.yaml": GOOD.replace("mm", "mn").encode("utf-16"),
    "binary.yaml": GOOD.encode() + b"\0\xff",
    "nameless.yaml": b"notes: [",
}
VERDICTS = ("summary.json", "junit.xml", "report.html")
FOLDERS = ("wg", "wg.model", "wg.check", "other")


@pytest.fixture
def typed(tmp_path, monkeypatch):
    """Gives a command in a folder full of earlier results, and returns the files that it removed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda number, handler: None)
    for name, data in STUDIES.items():
        (tmp_path / name).write_bytes(data)
    for out in (tmp_path / "results", tmp_path / "there"):
        for folder in FOLDERS:
            (out / folder).mkdir(parents=True)
            for name in (*VERDICTS, "tuned.yaml", "mine.txt"):
                (out / folder / name).write_text("pass")
        (out / "index.html").write_text(render_index([]), encoding="utf-8")

    def files():
        return {str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*")}

    def command(words, status=2):
        before = files()
        monkeypatch.setattr(sys, "argv", ["emverify", *words.split()])
        with pytest.raises(SystemExit) as leaving:
            main()
        assert leaving.value.code == status
        return before - files()

    return command


def verdict_files(folder):
    index = [] if "." in folder else [folder.replace("wg", "index.html")]
    return {*(f"{folder}/{name}" for name in VERDICTS), *index}


@pytest.mark.parametrize(
    ("words", "folder"),
    [
        *(
            (f"model {name}", "results/wg.model")
            for name in STUDIES
            if name not in ("good.yaml", "nameless.yaml")
        ),
        ("run refused.yaml", "results/wg"),
        ("run good.yaml --profile absent", "results/wg"),
        ("run nameless.yaml absent.yaml good.yaml", "results/wg"),
        ("run good.yaml good.yaml", "results/wg"),
        ("run good.yaml --cores 0", "results/wg"),
        ("run --fast good.yaml --out=there", "there/wg"),
        ("tune good.yaml", "results/wg"),
        ("tune good.yaml --out there --cores", "there/wg"),
        ("model good.yaml surplus", "results/wg.model"),
        ("check absent.s2p --study good.yaml", "results/wg.check"),
        ("check absent.s2p --study refused.yaml", "results/wg.check"),
        ("check --study=good.yaml", "results/wg.check"),
    ],
)
def test_a_refused_command_removes_its_old_verdict_and_nothing_else(typed, words, folder):
    assert typed(words) == verdict_files(folder)


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("run good.yaml --dry-run", 0),
        ("run refused.yaml -n", 2),
        ("run good.yaml -n --cores 0", 2),
        ("run good.yaml --dryrun", 2),
        ("run good.yaml --help", 0),
        ("run nameless.yaml", 2),
    ],
)
def test_a_dry_run_the_help_and_a_study_with_no_name_remove_nothing(typed, words, status):
    assert typed(words, status) == set()


def test_a_refused_study_from_a_pipe_loses_its_verdict_too(typed):
    reading, writing = os.pipe()
    os.write(writing, STUDIES["refused.yaml"])
    os.close(writing)
    assert typed(f"model /dev/fd/{reading}") == verdict_files("results/wg.model")
    os.close(reading)


def test_an_interruption_while_the_study_is_read_leaves_no_verdict(typed, tmp_path, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr("emverify.api.parse_study", interrupt)
    with pytest.raises(KeyboardInterrupt):
        emverify.run("good.yaml")
    assert {path.name for path in (tmp_path / "results" / "wg").iterdir()} == {"tuned.yaml", "mine.txt"}


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.text(":{}[],'\"#&*!|>-? \t\nab\x00\x85", max_size=30))
def test_the_name_is_read_whatever_follows_it(rubbish):
    assert name_in_text(f"name: wg\nnotes: {rubbish}") == "wg"


@pytest.mark.parametrize("text", ["name: ../wg", "name:", "name: [wg]", "name: .emverify", "name: wg.model"])
def test_a_name_that_cannot_be_a_studys_folder_is_not_taken(text):
    assert name_in_text(text) is None
