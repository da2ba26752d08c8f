"""Read the index's entries, and find the sections that they name.

    term: 3 A heading in chapter 3; workbench A heading on that page; 5
      sub-entry [the words that the text uses for it]: 4 Another heading
    another term: see term

A chapter or a page with no heading stands for its opening.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from docutils import nodes

_ENTRY = re.compile(r"(\s*)([^:\[]+?)(?: \[([^\]]+)\])?(?:: (.+))?")


@dataclass(frozen=True)
class Place:
    page: str
    anchor: str
    label: str


@dataclass
class Entry:
    term: str
    parent: str
    words: list[str]  # What each of its sections must say.
    sections: list[str]
    see: str
    line: int
    places: list[Place] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"{self.parent}, {self.term}" if self.parent else self.term

    @property
    def anchor(self) -> str:
        return nodes.make_id(f"term {self.name}")


def parse_entry(text: str, heading: str, line: int) -> Entry:
    """One line of the index. If it is indented, it belongs under the term `heading`."""
    found = _ENTRY.fullmatch(text.rstrip().replace("'", "’"))
    if not found or (found[1] and not heading):
        raise ValueError(f'"{text.strip()}" is not of the form "term: 3 Heading; 4 Heading"')
    indent, term, words, where = found.groups("")
    parent = heading if indent else ""
    wanted = [words] if words else [part for part in [parent, *term.split(", ")] if part]
    if where.startswith("see "):
        return Entry(term, parent, wanted, [], where.removeprefix("see "), line)
    return Entry(term, parent, wanted, where.split("; ") if where else [], "", line)


def find_section(document: nodes.document, heading: str, words: list[str]) -> nodes.section:
    """The section with this heading, or the page's opening. It must hold all the `words`."""
    sections = list(document.findall(nodes.section))
    found = [s for s in sections if _plain(s[0].astext()) == _plain(heading)]
    found = found if heading else sections[:1]
    if len(found) != 1:
        raise ValueError("two sections have that heading" if found else "there is no such section")
    prose = _plain("".join(_prose(found[0])))
    for phrase in words:
        if not re.search(rf"\b{re.escape(_plain(phrase))}", prose):
            raise ValueError(f'that section does not say "{phrase}"')
    return found[0]


def _prose(element: nodes.Element) -> Iterator[str]:
    """Its text, without code cells, their outputs or subsections."""
    for child in element.children:
        if isinstance(child, nodes.Text):
            yield child.astext()
        elif not isinstance(child, nodes.section | nodes.literal_block | nodes.raw):
            assert isinstance(child, nodes.Element)
            yield from _prose(child)
    if not isinstance(element, nodes.Inline):
        yield " "


def _plain(text: str) -> str:
    return re.sub(r"[\s–-]+", " ", text.replace("’", "'")).strip().casefold()
