"""A hook for MkDocs: a file of the repository that a page links to is copied into the site."""

import os
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
UPWARD_LINK = re.compile(r"(?<=\]\()\.\./[^)#]+")


def copy_name(page, link):
    """Where the site keeps the linked file, or None if the link needs no copy."""
    target = (Path(page.abs_src_path).parent / link).resolve()
    if target.is_relative_to(ROOT / "docs") or not target.is_file():
        return None
    return f"repository/{target.relative_to(ROOT).as_posix()}"


def on_files(files, config):
    names = {
        copy_name(page, link)
        for page in files.documentation_pages()
        for link in UPWARD_LINK.findall(page.content_string)
    }
    for name in sorted(names - {None}):
        source = ROOT / name.removeprefix("repository/")
        files.append(File.generated(config, name, abs_src_path=str(source)))
    return files


def on_page_markdown(markdown, page, **_):
    def redirected(link):
        name = copy_name(page.file, link[0])
        if name is None:
            return link[0]
        return Path(os.path.relpath(name, Path(page.file.src_uri).parent)).as_posix()

    return UPWARD_LINK.sub(redirected, markdown)
