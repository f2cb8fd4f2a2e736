"""The XML that RADS reads: several top-level elements, and text that is a list of lines.

A general parser would refuse most of these files, and would expand entities. This one knows the
five predefined entities and refuses any declaration.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

from altikit.errors import InputError
from altikit.files.text import read_text
from altikit.limits import MAX_XML_DEPTH

# RADS's own configuration has 0.2 million.
MAX_CHARACTERS = 10_000_000

_TAG = re.compile(r"""<(/?)([A-Za-z_][\w.-]*+)((?:[^<>"']++|"[^<"]*+"|'[^<']*+')*+)>""")
_ATTRIBUTE = re.compile(r"""\s*+([\w:.-]++)\s*+=\s*+(?:"([^"]*+)"|'([^']*+)')\s*+""")
_ENTITY = re.compile(r"&(\w{1,40});")
_ENTITIES = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}
_SKIPPED = {"<!--": "-->", "<?": "?>"}
_CURLY_QUOTES = str.maketrans("\u201c\u201d", '""')


@dataclass
class Element:
    """Tags and attribute names are in lower case."""

    tag: str
    line: int
    attrs: dict[str, str] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)
    children: list["Element"] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ".join(self.lines)


def read_markup(path: Path) -> list[Element]:
    return parse_markup(read_text(path), str(path))


def parse_markup(text: str, name: str) -> list[Element]:
    """The top-level elements; `name` is the file's, for errors."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(name, f"is longer than the limit of {MAX_CHARACTERS} characters for XML")
    text = text.translate(_CURLY_QUOTES)
    stack, at, line = [Element("", 0)], 0, 1
    try:
        while (start := text.find("<", at)) >= 0:
            _add_text(stack[-1], text[at:start])
            line += text.count("\n", at, start)
            at = _read_tag(text, start, line, stack)
            line += text.count("\n", start, at)
        _add_text(stack[-1], text[at:])
        if len(stack) > 1:
            line = stack[-1].line
            raise ValueError(f"<{stack[-1].tag}> is never closed")
        if stack[0].lines and not stack[0].children:
            raise ValueError("this is not a RADS configuration: it has no XML elements")
    except ValueError as error:
        raise InputError(name, str(error), f"line {line}") from None
    return stack[0].children


def escape(text: str) -> str:
    for entity in ("amp", "lt", "gt"):
        text = text.replace(_ENTITIES[entity], f"&{entity};")
    return text


def _add_text(element: Element, text: str) -> None:
    if text and not text.isspace():
        lines = _ENTITY.sub(_predefined, text).split("\n")
        element.lines += [" ".join(line.split()) for line in lines if line.strip()]


def _predefined(match: re.Match[str]) -> str:
    if match[1] not in _ENTITIES:
        raise ValueError(f"the entity {match[0]} is not expanded")
    return _ENTITIES[match[1]]


def _read_tag(text: str, start: int, line: int, stack: list[Element]) -> int:
    """Open or close an element on `stack`, and return where the tag ends."""
    match = _TAG.match(text, start)
    if match is None:
        return _skip(text, start)
    tag, inside = match[2].lower(), match[3].strip()
    if match[1]:
        if tag != stack[-1].tag:
            expected = f"<{stack[-1].tag}> of line {stack[-1].line}" if stack[1:] else "nothing"
            raise ValueError(f"</{tag}> closes {expected}")
        stack.pop()
        return match.end()
    element = Element(tag, line, _attributes(inside.removesuffix("/").rstrip()))
    stack[-1].children.append(element)
    if not inside.endswith("/"):
        stack.append(element)
    if len(stack) > MAX_XML_DEPTH + 1:
        raise ValueError(f"elements are nested deeper than the limit of {MAX_XML_DEPTH}")
    return match.end()


def _skip(text: str, start: int) -> int:
    for opening, closing in _SKIPPED.items():
        if text.startswith(opening, start):
            end = text.find(closing, start + len(opening))
            if end < 0:
                raise ValueError(f"{opening} is never closed by {closing}")
            return end + len(closing)
    if text.startswith("<!", start):
        raise ValueError("declarations (DOCTYPE, ENTITY, CDATA) are not accepted")
    raise ValueError(f"cannot read the tag at {text[start : start + 40].splitlines()[0]!r}")


def _attributes(text: str) -> dict[str, str]:
    attrs, at = {}, 0
    while at < len(text):
        match = _ATTRIBUTE.match(text, at)
        if match is None:
            raise ValueError(f'expected name="value" at {text[at : at + 40]!r}')
        attrs[match[1].lower()] = _ENTITY.sub(_predefined, match[2] or match[3] or "").strip()
        at = match.end()
    return attrs
