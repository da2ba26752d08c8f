"""Pick the prose out of a page's HTML, leaving code, mathematics and the sources' numbers."""

import re
from dataclasses import dataclass
from html.parser import HTMLParser

_VOID = {"area", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source", "wbr"}
_INLINE = {"a", "b", "cite", "code", "em", "i", "mark", "span", "strong", "sub", "sup"}
_NOT_PROSE = {"code", "kbd", "script", "style", "svg", "textarea", "output"}
_NOT_PROSE_CLASSES = {"math", "sig", "rl-equation", "rl-readout", "rl-index", "not-ours"}
# A link inside a link or a control is out of a screen reader's reach.
_NO_LINKS = {"a", "button", "label", "summary", "h1", "h2", "h3", "h4", "h5", "h6"}
_SOURCES_COLUMN = re.compile(r"Where|In the (paper|report|note)")
# Of all that a cell prints, only the statements of `confirm` are known to be sentences.
_STATEMENT = re.compile(r"^✓ .*", re.MULTILINE)


@dataclass(frozen=True)
class Passage:
    """A stretch of HTML with no tag in it."""

    start: int
    html: str
    before: str  # The text of its paragraph so far.
    inside: frozenset[str]  # The ids of the elements around it.
    may_link: bool


def passages(html: str) -> list[Passage]:
    reader = _Reader(html)
    reader.feed(html)
    reader.close()
    return reader.passages


class _Reader(HTMLParser):
    def __init__(self, html: str) -> None:
        super().__init__()
        self.html = html
        self.passages: list[Passage] = []
        self.line_starts = [0, *(newline.end() for newline in re.finditer("\n", html))]
        self.open: list[tuple[str, set[str], str]] = []
        self.before = ""
        self.column = 0
        self.sources_columns: set[int] = set()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        classes = set((attributes.get("class") or "").split())
        if tag not in _INLINE:
            self.before = ""
        if tag == "table":
            self.sources_columns = set()
        elif tag == "tr":
            self.column = 0
        elif tag in ("td", "th"):
            self.column += 1
            if self.column in self.sources_columns:
                classes.add("not-ours")
        if tag not in _VOID:
            self.open.append((tag, classes, attributes.get("id") or ""))

    def handle_endtag(self, tag: str) -> None:
        if tag == "th" and _SOURCES_COLUMN.fullmatch(self.before.strip()):
            self.sources_columns.add(self.column)
        if any(name == tag for name, _, _ in self.open):
            while self.open.pop()[0] != tag:
                pass

    def handle_data(self, data: str) -> None:
        before, self.before = self.before, self.before + data
        tags = {tag for tag, _, _ in self.open}
        classes = {name for _, names, _ in self.open for name in names}
        if tags & _NOT_PROSE or classes & _NOT_PROSE_CLASSES or not data.strip():
            return
        line, column = self.getpos()
        start = self.line_starts[line - 1] + column
        end = self.html.find("<", start)
        html = self.html[start : end if end >= 0 else None]
        inside = frozenset(anchor for _, _, anchor in self.open)
        if "pre" not in tags:
            self.passages.append(Passage(start, html, before, inside, not tags & _NO_LINKS))
        elif "stream" in classes:
            for said in _STATEMENT.finditer(html):
                self.passages.append(Passage(start + said.start(), said[0], "", inside, True))
