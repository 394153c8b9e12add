"""The tutorial's pictures, from the board pack that its own commands write.

    python -m tools.pictures

It needs Chromium on PATH.
"""

import contextlib
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.report.conftest import FLAGS
from tools.pages import DOCS, blocks

WIDTH, MARGIN = 960, 16


def follow_tutorial():
    for kind, title, code in blocks(DOCS / "tutorial.md"):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif kind == "sh":
            for line in code.splitlines():
                subprocess.run([sys.executable, "-m", *shlex.split(line)], check=True)


def photograph(board_pack):
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(viewport={"width": WIDTH, "height": 900})
        page.goto(board_pack.resolve().as_uri())
        page.add_style_tag(content="button { visibility: hidden }")
        page.wait_for_selector("#funnel .main-svg")
        # Each picture runs from the top of one element to the top of another.
        parts = {
            "summary": ("header .eyebrow", "#summary h2:has-text('Each limit')"),
            "map": ("#map", "#map .caption"),
            "funnel": ("#funnel", "#funnel .caption"),
        }
        for name, ends in parts.items():
            top, bottom = (page.locator(end).bounding_box()["y"] for end in ends)
            clip = {"x": 0, "y": top - MARGIN, "width": WIDTH, "height": bottom - top + MARGIN}
            page.screenshot(path=DOCS / f"tutorial-{name}.png", clip=clip, full_page=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        follow_tutorial()
        photograph(Path("board.html"))
