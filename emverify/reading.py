"""A public path to `emverify.study.reading`."""

from emverify.study.reading import (
    build_case,
    load_study,
    parse_study,
    resolved_text,
    value_at,
    with_parameters,
)

__all__ = ["build_case", "load_study", "parse_study", "resolved_text", "value_at", "with_parameters"]
