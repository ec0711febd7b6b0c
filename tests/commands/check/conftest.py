from pathlib import Path

import pytest

from emverify.commands.check import check
from emverify.study.reading import parse_study

SHARED = Path(__file__).resolve().parents[4] / "shared"


def _beside(name):
    if not (SHARED / name).is_dir():
        pytest.skip("other people's files are not beside this checkout")
    return SHARED / name


@pytest.fixture
def other_peoples():
    """Touchstone files from the scikit-rf repository, which are kept beside the checkout."""
    return _beside("touchstone")


@pytest.fixture
def hardware():
    """Other people's measurements of parts that they built."""
    return _beside("measured")


@pytest.fixture
def judge(tmp_path, monkeypatch):
    """Checks a study's text against files: paths, or texts by name. The report is left blank."""
    monkeypatch.setattr("emverify.report.render_report", lambda result: "")

    def run(study, files):
        if isinstance(files, dict):
            for name, text in files.items():
                (tmp_path / name).parent.mkdir(exist_ok=True)
                (tmp_path / name).write_text(text)
            files = [tmp_path / name for name in files]
        study = study if study.startswith("name:") else f"name: part\n{study}"
        return check(files, parse_study(study, "part.yaml", need_device=False), tmp_path)

    return run
