"""Text files as people save them: any usual encoding and line ending, plain or compressed."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from lppgrid.errors import InputError

MEGABYTE = 1_000_000
ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8-sig",
}
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
    b"PAR1": "a Parquet file",
    ZIP: "a zip archive",
}
_WEB_PAGE = re.compile(r"\s*(<.*?)?<(!doctype\s+html|html|head|body|script|table\s)", re.I | re.S)
_SERVER_ERROR = re.compile(
    r"\s*(<\?xml[^>]*>\s*)?"
    r"(<error>|\{\s*\"(error|message)|[45]\d\d:? (not found|forbidden|unauth))",
    re.I,
)


def _as_windows_1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("lppgrid-1252", _as_windows_1252)


def known_encoding(name: str) -> str:
    """`name`, if Python has such a text encoding."""
    try:
        b"    ".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is unknown. Use a name such as utf-8 or cp1252.") from None
    return name


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[IO[str]]:
    """The text of a file, of a .gz, or of the one file in a .zip, with lines that end in "\\n".

    A byte-order mark settles the encoding, and then `encoding`. Otherwise the text is UTF-8, and
    bytes that are not UTF-8 are Windows-1252. Digits are the same in every code page, so a wrong
    one can garble a name but cannot change a number.
    """
    try:
        with ExitStack() as stack:
            stream = _unpack(path, stack)
            start = stream.read(4096)
            stream.seek(0)
            codec = _marked_encoding(start) or encoding or "utf-8"
            _check_is_text(path.name, start, start.decode(codec, "replace"))
            errors = "lppgrid-1252" if codec.startswith("utf-8") and not encoding else "strict"
            yield stack.enter_context(io.TextIOWrapper(stream, codec, errors))
    except UnicodeError:
        raise InputError(
            f"{path.name} is damaged, or is not in the encoding that it or `encoding` states. "
            "Save it again as UTF-8."
        ) from None
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError):
        raise InputError(f"{path.name} is a damaged archive. Fetch or pack it again.") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}.") from None


def read_text(path: Path, limit: int, encoding: str | None = None) -> str:
    """All of `open_text`, refusing more than `limit` characters."""
    with open_text(path, encoding) as stream:
        text = stream.read(limit + 1)
    if len(text) > limit:
        raise too_large(path.name, limit)
    return text


def too_large(name: str, limit: int) -> InputError:
    return InputError(
        f"{name} is larger than {limit / MEGABYTE:g} MB, the limit for this kind of file. "
        "Check that it is the right one."
    )


def _unpack(path: Path, stack: ExitStack) -> Any:
    stream = stack.enter_context(path.open("rb"))
    start = stream.peek(4)
    if start.startswith(GZIP):
        return stack.enter_context(gzip.GzipFile(fileobj=stream))
    if not start.startswith(ZIP):
        return stream
    archive = stack.enter_context(zipfile.ZipFile(stream))
    files = [
        item
        for item in archive.infolist()
        if not item.filename.endswith("/") and not item.filename.startswith("__MACOSX")
    ]
    if len(files) != 1 or files[0].flag_bits & 1:
        raise InputError(
            f"{path.name} is an archive or office document, not one text file. "
            "Unpack it, or save it as plain text, and name that file."
        )
    return stack.enter_context(archive.open(files[0]))


def _marked_encoding(start: bytes) -> str | None:
    for marks, codec in _MARKS.items():
        if start.startswith(marks):
            return codec
    # UTF-16 with no mark has a zero in every other byte.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 4, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _check_is_text(name: str, start: bytes, text: str) -> None:
    for mark, kind in _NOT_TEXT.items():
        if start.startswith(mark):
            raise InputError(f"{name} is {kind}. Save it as plain text, or a table as .xlsx.")
    if text.count("\0") > len(text) / 100 + 2:  # fixed-width exports leave a few
        raise InputError(f"{name} is not text. Save it as plain text, or a table as .xlsx.")
    if (_WEB_PAGE.match(text) and "<XTbML" not in text) or _SERVER_ERROR.match(text):
        raise InputError(
            f"{name} is a web page, such as a login or error page, and not the data. "
            "Sign in if the site needs it, and download the file again."
        )
    if text.startswith("version https://git-lfs"):
        raise InputError(f"{name} is a Git LFS pointer, not the data. Run `git lfs pull`.")
