"""The manual's fenced blocks, and its generated parts between <!-- NAME --> and <!-- end -->."""

import re
import textwrap
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
FENCE = re.compile(r'^ *```(\w*)(?: title="(.+?)")?\n(.*?)^ *```$', re.MULTILINE | re.DOTALL)


def blocks(page):
    """The language, the title and the text of each fenced block."""
    found = FENCE.findall(page.read_text(encoding="utf-8"))
    return [(kind, title, textwrap.dedent(code)) for kind, title, code in found]


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def anchor(heading):
    """The name by which a link reaches this heading, as GitHub makes it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def filled(page, parts):
    """The text of `page` with each of `parts` in its place."""
    text = (DOCS / page).read_text(encoding="utf-8")
    for name, part in parts.items():
        text, count = re.subn(
            f"(<!-- {name} -->\n).*?(<!-- end -->)",
            lambda found, part=part: f"{found[1]}\n{part}\n\n{found[2]}",
            text,
            flags=re.DOTALL,
        )
        if count != 1:
            raise LookupError(f"{page} has {count} places for {name}")
    return text


def write(pages):
    for page, text in pages.items():
        (DOCS / page).write_text(text, encoding="utf-8")
