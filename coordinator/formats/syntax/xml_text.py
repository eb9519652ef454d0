"""XML with no entities and bounded depth. Tags and attributes lose their case and namespace."""

import re
from collections.abc import Callable
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from coordinator.errors import quoted
from coordinator.formats.syntax.document import Document
from coordinator.scenario import limits

Start = Callable[[int, int, str, dict[str, str]], None]  # the line, depth, tag and attributes

_ROOT = re.compile(
    r"(?:\s++|<\?.*?\?>|<!--.*?-->|<!(?!--)[^>\[]*+(?:\[.*?\]\s*)?>)*+<(?:[\w.-]+:)?([\w.-]+)",
    re.DOTALL,
)
_LINE = "#line"  # no attribute can have this name


def is_xml(document: Document) -> bool:
    return bool(re.match(r"\s*<[?!\w]", document.text))


def root_tag(document: Document) -> str:
    root = _ROOT.match(document.text)
    return root[1].lower() if root else ""


def walk_xml(
    document: Document,
    start: Start,
    end: Callable[[str], object] = len,
    text: Callable[[str], object] | None = None,
) -> None:
    source, parser, depth = document.text.lstrip(), expat.ParserCreate(), 0
    skipped = document.text.count("\n", 0, len(document.text) - len(source))

    def refuse(problem: str) -> NoReturn:
        raise document.error(parser.CurrentLineNumber + skipped, problem)

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.NESTING:
            refuse("it is nested too deeply.")
        plain = {name.lower(): value.strip() for name, value in attributes.items()}
        start(parser.CurrentLineNumber + skipped, depth, tag.rpartition(":")[2].lower(), plain)

    def closed(tag: str) -> None:
        nonlocal depth
        depth -= 1
        end(tag.rpartition(":")[2].lower())

    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.CharacterDataHandler = text
    parser.EntityDeclHandler = lambda *_: refuse(
        "it declares an XML entity, which is not safe to expand. Remove the DOCTYPE."
    )
    try:
        parser.Parse(source, True)
    except expat.ExpatError as error:
        seen = quoted(source.split("\n", error.lineno)[: error.lineno][-1].strip()[:200])
        raise document.error(
            error.lineno + skipped,
            f"{expat.ErrorString(error.code)}, in {seen}. Correct the XML there.",
        ) from None


def xml_tree(document: Document) -> Element:
    builder = TreeBuilder()

    def start(line: int, depth: int, tag: str, attributes: dict[str, str]) -> None:
        builder.start(tag, {**attributes, _LINE: str(line)})

    walk_xml(document, start, builder.end, builder.data)
    return builder.close()


def line_of(element: Element) -> int:
    return int(element.attrib[_LINE])


def attributes_of(element: Element | None) -> dict[str, str]:
    return {} if element is None else {k: v for k, v in element.attrib.items() if k != _LINE}
