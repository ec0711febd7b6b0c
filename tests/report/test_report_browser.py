"""The page in Chromium. Playwright itself passes --no-sandbox."""

import re
import shutil

import pytest
from playwright.sync_api import sync_playwright
from report_samples import COUPLER, LIMITS, solved

from emverify.report import render_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
SWEEP = "sweep: {slit_width: [20 mm, 24 mm, 29 mm], screw_depth: [0 mm, 5 mm, 9 mm]}"
PATIENCE = 180_000  # milliseconds, for a busy machine

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on PATH")


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """The page, and all that it has complained of or asked for."""
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(
        render_report(solved(COUPLER + LIMITS + SWEEP, broken=(4,), has_witness=True)), encoding="utf-8"
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        page = browser.new_page(viewport={"width": 1280, "height": 720}, offline=True)
        page.set_default_timeout(PATIENCE)
        complaints, requests = [], []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        yield page, complaints, requests
        browser.close()


def test_the_verdict_and_the_limits_are_on_the_first_screen(opened):
    page = opened[0]
    page.evaluate("scrollTo(0, 0)")
    table = page.locator("#limits table").bounding_box()
    assert "BROKEN" in page.inner_text("#verdict")
    assert table["y"] + table["height"] < 720


def test_every_chart_is_drawn(opened):
    marks = opened[0].eval_on_selector_all(
        ".chart", "all => all.map(each => each.querySelectorAll('.js-line, .point, .hm image').length)"
    )
    assert len(marks) > 20
    assert min(marks) > 0
    assert opened[0].locator("[data-charts='agreement'] .js-line").count() >= 2


def test_the_smith_chart_reads_a_reflection_of_a_third_as_twice_the_impedance_or_half_the_admittance(opened):
    read = """reading => smithFigure({reading, series: [
        {name: "S11", colour: 0, x: [1 / 3], y: [0], radius: [0], labels: ["here"]}
    ]}).data.find(trace => trace.name === "S11").text[0]"""
    assert "z = 2.000" in opened[0].evaluate(read, "impedance")
    assert "y = 0.500" in opened[0].evaluate(read, "admittance")


def test_a_click_on_a_case_shows_its_own_part_and_plots(opened):
    page = opened[0]
    page.locator("#cases a[href='#case-1']").first.click()
    page.wait_for_selector("body[data-ready='1']")
    assert {"slit_width 20 mm", "screw_depth 5 mm"} <= set(
        page.locator("#shown svg text").all_text_contents()
    )
    assert page.locator("#shown [data-charts='s'] .js-fill").count() >= 4


def test_the_part_turns_with_a_drag_and_returns_with_a_double_click(opened):
    page = opened[0]
    canvas = page.locator(".scene")
    picture = "document.querySelector('.scene').toDataURL()"
    first = page.evaluate(picture)
    canvas.drag_to(canvas, source_position={"x": 200, "y": 200}, target_position={"x": 300, "y": 220})
    page.wait_for_function(f"first => {picture} !== first", arg=first, polling=200)
    canvas.dblclick()
    page.wait_for_function(f"first => {picture} === first", arg=first, polling=200)


def test_the_page_prints_with_every_plot_inside_its_column(opened):
    page = opened[0]
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    spare = page.eval_on_selector_all(
        ".chart", "all => all.map(each => each.clientWidth - each.querySelector('.main-svg').clientWidth)"
    )
    assert all(0 <= room < 20 for room in spare)
    assert 4 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 16
    page.emulate_media(media="screen")


def test_the_console_stays_silent_and_nothing_is_fetched(opened):
    page, complaints, requests = opened
    assert complaints == []
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [page.url.partition("#")[0]]
