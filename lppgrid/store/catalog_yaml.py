"""Changing one entry of a catalog through ruamel.yaml, which keeps comments, quotes and anchors."""

import io
import re
from collections.abc import Mapping
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.error import CommentMark
from ruamel.yaml.scalarstring import (
    DoubleQuotedScalarString,
    FoldedScalarString,
    LiteralScalarString,
)
from ruamel.yaml.tokens import CommentToken

from lppgrid.errors import InputError

# Any other text is quoted, so that no reader takes it for a number, a date or a boolean.
_PLAIN_WORD = re.compile(r"(?i)(?!(y|n|yes|no|on|off|true|false|null)$)[a-z][a-z0-9_.-]*")


def with_entry(text: str, name: str, entry: Mapping[str, Any] | None, before: Any) -> str:
    """The catalog `text` with `entry` under `name`, or without that name if `entry` is None.

    `before` is the entry's present value as lppgrid reads it. What is unchanged stays as written.
    """
    yaml = _styled_like(text)
    try:
        # ruamel.yaml would drop the comments of a file that holds nothing else.
        root = yaml.load(text) or yaml.load(f"{text}\nsources:\n".lstrip())
        _keep_anchors(root)
        if not root.get("sources"):
            root["sources"] = CommentedMap()  # Intake fails on a `sources` that is null.
        sources = root["sources"]
        key = next((key for key in sources if str(key) == name), _node(name))
        if entry is None:
            _remove(root, key)
        else:
            # Comments below an entry speak of what follows, so they must stay below it.
            last = (sources, key) if key in sources else (root, "sources")
            below = _take_comments_below(*last)
            sources[key] = _updated(sources.get(key), before, entry)
            _put_comments_below(sources, key, below)
        yaml.dump(root, written := io.StringIO())
    except (YAMLError, ValueError) as error:
        raise InputError(str(error)) from None
    return written.getvalue()


def _styled_like(text: str) -> YAML:
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 100_000
    # Escapes keep an ASCII file so, which intake then reads rightly under any locale.
    yaml.allow_unicode = not text.isascii()
    yaml.explicit_start = text.startswith("---")
    first_indent = re.search(r"(?m)^( +)[^\s#-]", text)
    step = len(first_indent[1]) if first_indent else 2
    first_list = re.search(r"(?m)^( *)\S.*:\n( *)- ", text)
    dash = max(len(first_list[2]) - len(first_list[1]), 0) if first_list else 0
    yaml.indent(mapping=step, sequence=dash + 2, offset=dash)
    return yaml


def _keep_anchors(node: Any) -> None:
    """Even those that no alias uses yet."""
    if isinstance(node, CommentedMap | CommentedSeq):
        node.anchor.always_dump = bool(node.anchor.value)
        for item in node.values() if isinstance(node, Mapping) else node:
            _keep_anchors(item)


def _node(value: Any) -> Any:
    if isinstance(value, Mapping):
        return CommentedMap((_node(key), _node(item)) for key, item in value.items())
    if isinstance(value, list):
        items = CommentedSeq(map(_node, value))
        items.fa.set_flow_style()
        return items
    if isinstance(value, str) and not _PLAIN_WORD.fullmatch(value):
        return DoubleQuotedScalarString(value)
    if isinstance(value, float) and "." not in repr(value):
        return YAML().load(repr(value).replace("e", ".0e"))  # To intake, 1e-05 is text.
    return value


def _updated(node: Any, before: Any, after: Any) -> Any:
    """A node for `after`, which reuses the parts of `node` that are the same as `before`."""
    if node is not None and before == after:
        return node
    if not all(isinstance(each, Mapping) for each in (node, before, after)):
        return _node(after)
    updated = CommentedMap()  # not `node` itself, which other entries may share by an anchor
    for key, value in after.items():
        updated[key if key in node else _node(key)] = _updated(
            node.get(key), before.get(key), value
        )
        if key in node.ca.items:
            updated.ca.items[key] = node.ca.items[key]
    return updated


def _remove(root: Any, key: Any) -> None:
    sources = root["sources"]
    place = list(sources).index(key)
    below = _take_comments_below(sources, key)
    del sources[key]
    if place:
        _put_comments_below(sources, list(sources)[place - 1], below)
    elif sources:
        first = sources.ca.items.setdefault(next(iter(sources)), [None] * 4)
        first[1] = [_comment(below), *(first[1] or [])]
    else:
        root["sources"] = CommentedMap()
        root.ca.items.pop("sources", None)
        _put_comments_below(root, "sources", below)


def _last_line(node: Any, key: Any) -> tuple[list[Any], int, bool]:
    """Where ruamel.yaml keeps the comments that follow `node[key]`.

    That is a list, a place in it, and whether the comments start on the value's own line.
    """
    value = node[key]
    if isinstance(value, CommentedMap | CommentedSeq) and value and not value.fa.flow_style():
        return _last_line(value, list(value)[-1] if isinstance(value, Mapping) else len(value) - 1)
    slots, place = node.ca.items.setdefault(key, [None] * 4), 2 if isinstance(node, Mapping) else 0
    return slots, place, not isinstance(value, LiteralScalarString | FoldedScalarString)


def _take_comments_below(node: Any, key: Any) -> str:
    """Detach the whole lines of comment that follow `node[key]`."""
    slots, place, on_own_line = _last_line(node, key)
    comment, slots[place] = slots[place], None
    if comment is None:
        return ""
    if not on_own_line:
        return " " * comment.column + comment.value
    beside, _, below = comment.value.partition("\n")
    if beside:
        slots[place] = _comment(f"{beside}\n", comment.column)
    return below


def _put_comments_below(node: Any, key: Any, lines: str) -> None:
    if lines:
        slots, place, on_own_line = _last_line(node, key)
        present = slots[place] or _comment("\n" if on_own_line else "")
        slots[place] = _comment(present.value + lines, present.column)


def _comment(text: str, column: int = 0) -> CommentToken:
    return CommentToken(text, CommentMark(column))
