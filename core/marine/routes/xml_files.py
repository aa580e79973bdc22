"""Reads untrusted XML, with no DTD and with limits on size and depth, and writes it back."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from xml.parsers import expat

from ...errors import InputError
from ...progress import Progress

LARGEST_XML_BYTES = 50_000_000
_MOST_PIECES, _LEAST_PIECE_BYTES = 30, 100_000
MOST_ELEMENTS = 1_000_000
DEEPEST_NESTING = 100

_NOT_XML_TEXT = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_MARKUP = {ord(mark): f"&#{ord(mark)};" for mark in "\t\n\r'"} | {
    ord(mark): f"&{name};" for mark, name in zip('&<>"', ("amp", "lt", "gt", "quot"))
}


@dataclass
class Element:
    """Holds an XML element under its local name, since real files use many namespaces."""

    name: str
    attributes: dict[str, str] = field(default_factory=dict)
    line: int = 0
    children: list[Element] = field(default_factory=list)
    text: str = ""
    prefix: str = ""

    def all(self, name: str) -> list[Element]:
        """Return the children that have a name."""
        return [child for child in self.children if child.name == name]

    def first(self, name: str) -> Element:
        """Return the first child that has a name, or else an empty element."""
        return next((child for child in self.children if child.name == name), Element(name))

    def xml(self, own_prefix: str = "") -> str:
        """Return the element as one line of XML, without the prefix `own_prefix` on any name."""
        name = self.name if self.prefix in ("", own_prefix) else f"{self.prefix}:{self.name}"
        inner = escaped(self.text) + "".join(child.xml(own_prefix) for child in self.children)
        opening = f"<{name}{attributes_xml(self.attributes)}"
        return f"{opening}>{inner}</{name}>" if inner else f"{opening}/>"


def parse_xml(content: bytes, source: str, progress: Progress) -> Element:
    """Parse a document and return its root. Error messages call the document `source`.

    >>> parse_xml(b'<g:a xmlns:g="x"><b>1 &lt; 2</b></g:a>', "a.xml", Progress()).first("b").text
    '1 < 2'
    """
    parser = expat.ParserCreate()
    parser.buffer_text = True
    document = Element("")
    inside: list[tuple[Element, list[str]]] = [(document, [])]
    count = 0

    def refuse_dtd(*_: object) -> None:
        raise InputError(
            f"{source}: the file has a DTD (<!DOCTYPE), which no route needs and which can do "
            "harm. Remove it."
        )

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > MOST_ELEMENTS or len(inside) > DEEPEST_NESTING:
            raise InputError(
                f"{source}: the file is over the limit of {MOST_ELEMENTS:,} XML elements, nested "
                f"{DEEPEST_NESTING} deep. Export a smaller part."
            )
        prefix, _, local_name = name.rpartition(":")
        element = Element(local_name, attributes, parser.CurrentLineNumber, prefix=prefix)
        inside[-1][0].children.append(element)
        inside.append((element, []))

    def end(_: str) -> None:
        element, texts = inside.pop()
        element.text = "".join(texts).strip()

    parser.StartDoctypeDeclHandler = refuse_dtd
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: inside[-1][1].append(text)
    try:
        content = content.lstrip(b" \t\r\n")
        # Expat starts a cut token again, so a file of one huge token must not have many pieces.
        size = max(len(content) // _MOST_PIECES, _LEAST_PIECE_BYTES)
        for at in progress.each(range(0, len(content), size)):
            parser.Parse(content[at : at + size], False)
        parser.Parse(b"", True)
    except (expat.ExpatError, LookupError, ValueError) as fault:
        raise InputError(
            f"{source}: the file cannot be read as XML ({fault}). Choose an RTZ, RTZP or GPX file."
        ) from None
    return document.children[0]


def attributes_xml(attributes: Mapping[str, str]) -> str:
    """Return attributes as they stand in a tag, each after a space."""
    return "".join(f' {name}="{escaped(value)}"' for name, value in attributes.items())


def escaped(text: str) -> str:
    """Escape text for an element or an attribute. What XML cannot hold becomes U+FFFD.

    >>> escaped('<a href="x">&')
    '&lt;a href=&quot;x&quot;&gt;&amp;'
    """
    return _NOT_XML_TEXT.sub("\ufffd", text).translate(_MARKUP)
