"""The HTML report. The pages are imported only when asked for, so that a cached run never loads jinja2."""

from collections.abc import Sequence

from emverify.result import StudyResult


def render_report(result: StudyResult) -> str:
    """One study's report.html, which needs no other file and no network."""
    from emverify.report.pages import report_page

    return report_page(result)


def render_index(results: Sequence[StudyResult]) -> str:
    """The index.html that stands beside the folders of several studies."""
    from emverify.report.pages import index_page

    return index_page(results)
