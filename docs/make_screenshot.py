"""Make the README's picture of a report: python docs/make_screenshot.py REPORT.html [PICTURE.png]"""

import argparse
import io
import shutil
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
LARGEST = 300_000  # bytes
# The first screen, then the 3D view and the first plots.
EXCERPT = """
nav, .chooser, .parameters, [data-part="part"] > figure ~ figure, main > section:not(#limits, #details),
article > :not([data-part="part"], [data-part="s"]), p.quiet, .chart:nth-child(n+3) { display: none }
body { padding-bottom: 12px }
"""


def screenshot(report: Path, chromium: str) -> Image.Image:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page = browser.new_page(viewport={"width": 1120, "height": 720}, offline=True)
        page.goto(report.resolve().as_uri(), timeout=120_000)
        page.wait_for_selector("body[data-ready]", timeout=120_000)
        page.add_style_tag(content=EXCERPT)
        return Image.open(io.BytesIO(page.screenshot(full_page=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path)
    parser.add_argument("picture", type=Path, nargs="?", default=Path(__file__).parent / "images/report.png")
    arguments = parser.parse_args()
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        parser.error("Chromium is not on PATH. On Debian, install the package chromium.")
    if not arguments.report.is_file():
        parser.error(f"{arguments.report} is not a file. Give a report.html that emverify wrote.")
    picture = io.BytesIO()
    image = screenshot(arguments.report, chromium).convert("RGB")
    image.save(picture, "PNG", optimize=True)
    if picture.tell() > LARGEST:
        parser.error(f"The picture would take {picture.tell():,} bytes. Use a report with fewer limits.")
    arguments.picture.parent.mkdir(parents=True, exist_ok=True)
    arguments.picture.write_bytes(picture.getvalue())
    print(f"{arguments.picture}: {picture.tell() / 1000:.0f} kB")


if __name__ == "__main__":
    main()
