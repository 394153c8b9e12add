"""The pictures of the README and the tutorial, from the board packs that their commands write.

    python -m tools.pictures

It needs Chromium on PATH.
"""

import contextlib
import io
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.report.conftest import FLAGS
from tools.pages import DOCS, blocks

MARGIN = 16
# Each part of a board pack runs from the top of one element to the top of another.
PARTS = {
    "summary": ("header .eyebrow", "#summary h2:has-text('Each limit')"),
    "design": ("#summary h2:has-text('recommended design')", "#summary h2:has-text('Warnings')"),
    "map": ("#map", "#map .caption"),
    "funnel": ("#funnel", "#funnel .caption"),
}


def follow(page):
    """Save a page's files and run its commands, in the current folder."""
    for kind, title, code in blocks(page):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif kind == "sh":
            for line in code.splitlines():
                words = shlex.split(line, comments=True)
                subprocess.run([sys.executable, "-m", *words], check=True)


def photograph(page, names, width):
    """These parts of the board pack that the page's commands write."""
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        sync_playwright() as driver,
    ):
        follow(page)
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        tab = browser.new_page(viewport={"width": width, "height": 900})
        tab.goto(Path("board.html").resolve().as_uri())
        tab.add_style_tag(content="button { visibility: hidden }")
        tab.wait_for_selector("#funnel .main-svg")
        pictures = {}
        for name in names:
            top, bottom = (tab.locator(end).bounding_box()["y"] for end in PARTS[name])
            clip = {"x": 0, "y": top - MARGIN, "width": width, "height": bottom - top}
            pictures[name] = Image.open(io.BytesIO(tab.screenshot(clip=clip, full_page=True)))
        return pictures


def overview(design, funnel, chart):
    """The design above its funnel, and the map beside them."""
    size = (design.width + chart.width, max(design.height + funnel.height, chart.height))
    sheet = Image.new("RGB", size, "white")
    sheet.paste(design, (0, 0))
    sheet.paste(funnel, (0, design.height))
    sheet.paste(chart, (design.width, 0))
    return sheet


if __name__ == "__main__":
    parts = photograph(DOCS.parent / "README.md", ["design", "funnel", "map"], width=860)
    overview(*parts.values()).save(DOCS / "overview.png", optimize=True)
    parts = photograph(DOCS / "tutorial.md", ["summary", "map", "funnel"], width=960)
    for name, picture in parts.items():
        picture.save(DOCS / f"tutorial-{name}.png", optimize=True)
