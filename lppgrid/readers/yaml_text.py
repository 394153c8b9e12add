"""YAML as plain Python values, with the line of every key.

Only true, false, null and decimal numbers are typed. `no`, `010`, `1:30`, dates and `4.5%` stay
text, for the setting that takes them to read.
"""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from lppgrid.errors import InputError, ResultWarning
from lppgrid.readers.numbers import is_number
from lppgrid.readers.text import MEGABYTE, read_text, too_large
from lppgrid.schema.numbers import plain_number

MAX_SIZE = MEGABYTE
MAX_DEPTH = 32
MAX_VALUES = 200_000  # counted with aliases expanded

_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
# 010 may be a label, and a setting must see the sign of 4.5%.
_STAYS_TEXT = re.compile(r"^[-+]?0\d|%|[^ -~]|.{101}")
_POINT_FOR_THOUSANDS = re.compile(r"[1-9]\d{1,2}\.\d00")
_NEVER_A_LIST = re.compile(r"(^|,)[-+$€£]?\d+,(0\d+(\.\d+)?|\d+ ?%)(,|$)")
_CURLY = "“”„‘’«»"
_INVISIBLE = str.maketrans(
    dict.fromkeys("\u00a0\u2009\u202f", " ") | dict.fromkeys("\ufeff\u200b\x1a", "")
)
_HINTS = {
    f"[{_CURLY}]": "Use straight quotes, not curly ones.",
    r"^\s*[–—•]": "Start a list item with a plain hyphen.",
    r'".*\\': "Write a path with / or in single quotes.",
    r"^\s*[\w.-]+(:\S|\s*=)": "Write `key: value`, with a space after the colon.",
    r"^[^{]*: .*: ": "Put quotes round text that holds a colon.",
}


@dataclass(frozen=True)
class Document:
    """`lines` maps a dotted path, such as `pool.members.0.age`, to its line, counted from 1."""

    data: Any
    lines: dict[str, int]


def read_yaml(path: Path) -> Document:
    text = read_text(path, MAX_SIZE)
    document = parse_yaml(text, str(path))
    if not str(document.data).isascii() and _is_code_page(path):
        warnings.warn(
            f"{path} is not UTF-8 and was read as Windows-1252. Check its accented letters.",
            ResultWarning,
            stacklevel=2,
        )
    return document


def parse_yaml(text: str, name: str) -> Document:
    """Read `text`, calling it `name` in errors.

    >>> parse_yaml("a: [1e5, 4.5%, no]", "study.yaml").data
    {'a': [100000.0, '4.5%', 'no']}
    """
    if len(text) > MAX_SIZE:
        raise too_large(name, MAX_SIZE)
    text = re.sub(r"\r\n?", "\n", text.translate(_INVISIBLE))
    indent = re.search(r"^ *\t[ \t]*[^\s#]", text, re.M)
    if not indent:
        return _parse(text.replace("\t", " "), name)
    # Tabs are safe where the meaning is the same at any width.
    try:
        narrow, wide = (_parse(_expand_tabs(text, width), name) for width in (2, 8))
        if narrow == wide:
            return narrow
    except InputError as error:
        if not isinstance(error.__cause__, yaml.YAMLError):
            raise
    line = text.count("\n", 0, indent.start()) + 1
    raise InputError(f"{name}:{line}: a tab makes the indentation unclear. Indent with spaces.")


def place_of(key: str | None, path: Path, lines: Mapping[str, int]) -> str:
    """FILE:LINE of a dotted key, or of the nearest section above it that the file has."""
    while key and key not in lines:
        key = key.rpartition(".")[0]
    return f"{path}:{lines[key]}" if key else str(path)


def _is_code_page(path: Path) -> bool:
    try:
        read_text(path, MAX_SIZE, "utf-8")
    except InputError:
        return True
    return False


def _expand_tabs(text: str, width: int) -> str:
    indented = re.sub(r"(?m)^[ \t]+", lambda found: found[0].expandtabs(width), text)
    return indented.replace("\t", " ")


def _parse(text: str, name: str) -> Document:
    try:
        builder = _Builder(text, name)
        node = builder.get_single_node()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, name) from error
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{name}:{line}: there is a control character. Delete it.") from None
    except (ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name}: a \\ escape is not valid. Write paths with /.") from None
    return Document(None if node is None else builder.build(node, ()), builder.lines)


def _syntax_error(error: yaml.MarkedYAMLError, text: str, name: str) -> InputError:
    context, lines = error.context or "", text.split("\n")
    # An unclosed quote or bracket is noticed long after the line that needs mending.
    opened = re.search("flow [sm]|quoted|simple key", context)
    mark = (error.context_mark if opened else None) or error.problem_mark
    line = min(mark.line if mark else 0, len(lines) - 1)
    if "single document" in context:
        return InputError(f"{name}:{line + 1}: `---` starts a second document. Keep one a file.")
    hints = (hint for pattern, hint in _HINTS.items() if re.search(pattern, lines[line][:500]))
    hint = next(hints, "Check the indentation, colons, brackets and quotes here and just above.")
    return InputError(f"{name}:{line + 1}: not valid YAML ({error.problem}). {hint}")


class _Builder(yaml.BaseLoader):
    """PyYAML finds the nodes. None of its constructors runs."""

    def __init__(self, text: str, file: str) -> None:
        super().__init__(text)
        self.file = file
        self.lines: dict[str, int] = {}
        self.depth = self.values = 0

    def fault(self, node: Any, message: str) -> InputError:
        return InputError(f"{self.file}:{node.start_mark.line + 1}: {message}")

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        return "untagged"

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.fault(parent, f"nesting is deeper than {MAX_DEPTH} levels. Flatten it.")
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def build(self, node: yaml.Node, path: tuple[str, ...], depth: int = 0) -> Any:
        self.values += 1
        if self.values > MAX_VALUES or depth > MAX_DEPTH:
            raise self.fault(
                node,
                f"with its aliases expanded, the file passes {MAX_VALUES:,} values or "
                f"{MAX_DEPTH} levels. Use fewer aliases, and none inside its own anchor.",
            )
        if node.tag == "tag:yaml.org,2002:str" and isinstance(node, yaml.ScalarNode):
            return node.value
        if node.tag != "untagged":
            raise self.fault(node, f"tags such as {node.tag} are not read. Write a plain value.")
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, path, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            return self.sequence(node, path, depth + 1)
        return self.scalar(node)

    def sequence(self, node: yaml.SequenceNode, path: tuple[str, ...], depth: int) -> list:
        runs: list[list[yaml.Node]] = []
        for index, item in enumerate(node.value):
            self.lines[".".join((*path, str(index)))] = item.start_mark.line + 1
            if runs and _touch(runs[-1][-1], item):
                runs[-1].append(item)
            else:
                runs.append([item])
        for run in (run for run in runs if len(run) > 1):
            text = ",".join(item.value for item in run)
            # [100,500] is a list. In [100,500, 200,500] the two kinds of comma must differ.
            if _NEVER_A_LIST.search(text) or (len(runs) > 1 and is_number(text)):
                raise self.split_number(run[0], text)
        return [self.build(item, (*path, str(i)), depth) for i, item in enumerate(node.value)]

    def mapping(self, node: yaml.MappingNode, path: tuple[str, ...], depth: int) -> dict:
        for (_, value), (key, after) in pairwise(node.value):
            if _touch(value, key) and key.value[:1].isdigit() and after.value == "":
                raise self.split_number(key, f"{value.value},{key.value}")
        merged: dict = {}
        own: dict = {}
        seen: dict[str, int] = {}
        for key, value in sorted(node.value, key=lambda pair: pair[0].value != "<<"):
            name = self.key(key)
            if str(name) in seen:
                raise self.fault(
                    key, f"`{name}` is already set on line {seen[str(name)]}. Keep one."
                )
            seen[str(name)] = key.start_mark.line + 1
            if name == "<<":
                merged = self.merge(value, path, depth)
                continue
            self.lines[".".join((*path, str(name)))] = seen[str(name)]
            own[name] = self.build(value, (*path, str(name)), depth)
        return merged | own

    def merge(self, node: yaml.Node, path: tuple[str, ...], depth: int) -> dict:
        merged: dict = {}
        for part in reversed(node.value) if isinstance(node, yaml.SequenceNode) else [node]:
            if not isinstance(part, yaml.MappingNode):
                raise self.fault(part, "`<<` takes the alias of a mapping, as in `<<: *base`.")
            merged |= self.build(part, path, depth)
        return merged

    def key(self, node: yaml.Node) -> str | int:
        if not isinstance(node, yaml.ScalarNode) or node.tag != "untagged":
            raise self.fault(node, "a key must be a plain name or a whole number.")
        name = self.scalar(node)
        return name if type(name) in (str, int) else node.value

    def scalar(self, node: Any) -> Any:
        text = node.value
        if node.style:
            return text
        if text.lower() in _WORDS:
            return _WORDS[text.lower()]
        if _POINT_FOR_THOUSANDS.fullmatch(text):
            raise self.fault(
                node,
                f"the point in {text} may mark thousands or decimals. "
                f"Write {text.replace('.', '')} or {float(text):g}.",
            )
        if not _STAYS_TEXT.search(text) and (number := plain_number(text)) is not None:
            return int(text) if text.lstrip("+-").isdigit() else number
        if text[0] in _CURLY:
            marks = sum(map(text.count, _CURLY))
            if marks == 1:
                raise self.fault(node, "a curly quote is not closed. Use straight quotes.")
            if text[-1] in _CURLY and not re.search("[“”„«»]", text[1:-1]):
                return text[1:-1]
        return text

    def split_number(self, node: yaml.Node, text: str) -> InputError:
        return self.fault(
            node,
            f"a comma in {text[:60]} may be part of a number or may separate two. Write numbers "
            "as 500000 or 4.5%, and put a space after each comma between values.",
        )


def _touch(left: yaml.Node, right: yaml.Node) -> bool:
    """Whether two unquoted scalars have a comma between them and nothing else."""
    plain = all(isinstance(node, yaml.ScalarNode) and not node.style for node in (left, right))
    return plain and right.start_mark.index == left.end_mark.index + 1
