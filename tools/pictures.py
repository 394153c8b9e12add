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

# Each picture, and the part of the board pack that it shows.
PARTS = {"summary": "header", "map": "#map", "funnel": "#funnel"}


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
        page = browser.new_page(viewport={"width": 960, "height": 900})
        page.goto(board_pack.resolve().as_uri())
        # The bar of controls floats over whatever is scrolled to.
        page.add_style_tag(content="#choice { display: none }")
        page.wait_for_selector("#funnel .main-svg")
        for name, selector in PARTS.items():
            page.locator(selector).screenshot(path=DOCS / f"tutorial-{name}.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        follow_tutorial()
        photograph(Path("board.html"))
