"""Study files: reading and checking them, deriving further cases, and writing them out again."""

from emverify.study.reading.cases import build_case
from emverify.study.reading.parameters import value_at
from emverify.study.reading.study_file import load_study, parse_study
from emverify.study.reading.writing import resolved_text, with_parameters

__all__ = ["build_case", "load_study", "parse_study", "resolved_text", "value_at", "with_parameters"]
