"""The manual's links lead somewhere, its equations are those that the code cites, and its device works."""

import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import emverify

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("results/published/*.md")])
PAGES.append(ROOT / "results" / "README.md")
DEVICE_PAGE = (ROOT / "docs" / "adding-a-device.md").read_text("utf-8")
EQUATION = r"\b[59]\.\d+(?:-[a-z])?\b"


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_readme_leads_to_every_page_of_the_manual():
    linked = set(re.findall(r"\]\(docs/([\w-]+\.md)", prose(ROOT / "README.md")))
    assert linked == {page.name for page in ROOT.glob("docs/*.md")}


def test_the_example_of_closed_forms_gives_the_values_in_its_comments():
    (example,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/closed-forms.md").read_text("utf-8"))
    names = {}
    exec(example, names)
    stated = [float(each) for each in re.findall(r"\d+\.\d+", " ".join(re.findall("#.*", example)))]
    assert [names[name] for name in ("ze", "zo", "w", "s")] == pytest.approx(stated, rel=1e-3)


def test_every_equation_that_the_circuits_cite_is_written_out():
    source = "".join(file.read_text("utf-8") for file in ROOT.glob("analysis/circuits/*.py"))
    remarks = " ".join(re.findall(r'(?s)""".*?"""|#[^\n]*', source))
    cited = set(re.findall(EQUATION, remarks))
    page = (ROOT / "docs" / "closed-forms.md").read_text("utf-8")
    labels = re.findall(rf"(?m)^(?:\| |Table )?({EQUATION}(?: to {EQUATION})?)", page)
    assert {"5.14", "5.17-b", "9.18"} <= cited <= set(re.findall(EQUATION, " ".join(labels)))


def test_the_stub_on_the_page_has_its_notch_where_it_is_a_quarter_wave(tmp_path, monkeypatch):
    for name, text in re.findall(r"(?s)```\w+\n# (stub\.\w+)\n(.*?)```", DEVICE_PAGE):
        (tmp_path / name).write_text(text, "utf-8")
    monkeypatch.setenv("EMVERIFY_DEVICES", str(tmp_path / "stub.py"))
    result = emverify.run(tmp_path / "stub.yaml", tmp_path / "results", cores=1)
    assert result.verdict == "pass" and not result.warnings
    network = result.cases[0].network
    notch = network.f[np.abs(network.s[:, 1, 0]).argmin()]
    # The junction and the open end each move the stub's length by a fraction of its width.
    assert 299792458 / (4 * notch * math.sqrt(2.2)) == pytest.approx(0.017, abs=0.0013 / 2)


def test_every_class_that_the_device_page_names_comes_from_emverify():
    named = set(re.findall(r"`([A-Z][a-z]\w+)[(`]", DEVICE_PAGE)) - {"None"}
    assert {"Device", "Material", "Prism"} <= named <= set(emverify.__all__)


def test_importing_the_command_line_loads_no_numpy():
    program = "import sys, emverify.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
