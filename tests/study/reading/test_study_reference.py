import re
from pathlib import Path

from reading_samples import read

WHOLE, *FRAGMENTS = re.findall(
    r"(?s)```yaml\n(.*?)```", (Path(__file__).parents[3] / "docs/study.md").read_text("utf-8")
)


def test_the_example_of_a_part_has_a_post_that_follows_its_gap():
    page = (Path(__file__).parents[3] / "docs/parts.md").read_text("utf-8")
    study = read(re.findall(r"(?s)```yaml\n(.*?)```", page)[0])
    assert [case.model.metal[0].bounds.high[1] for case in study.cases] == [0.00216, 0.00116]
    assert not study.warnings


def test_the_examples_in_the_study_reference_mean_what_it_says():
    studies = [read(WHOLE), *(read(WHOLE.partition("sweep:")[0] + fragment) for fragment in FRAGMENTS)]
    assert [len(study.cases) for study in studies] == [3, 1, 18, 2, 2, 1]
    assert (len(studies[-1].tune), len(studies[-1].tolerances)) == (2, 2)
