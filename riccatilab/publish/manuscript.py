"""Gather the built pages into one document, which book/_static/paper.js lays out for print."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape, unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit

from riccatilab.publish import BuildError

# These are about operating the software, which is of no use on paper.
WEB_ONLY = (
    "workbench",
    "reference",
    "teaching",
    "grading",
    "jupyterhub",
    "publishing",
    "benchmarks",
    "contributing",
)
# The solutions stand before the first of these pages, or else last.
_AFTER_SOLUTIONS = ("bibliography", "terms")

_START_TAG = re.compile(r"<[a-zA-Z][^<>]*>")
_ADDRESS = re.compile(r'(?<=\s)(id|href|src)="([^"]*)"')
_HEADING = re.compile(
    r'<h([12])>(.*?)<a class="headerlink" href="#([^"]*)"[^>]*>#</a></h\1>', re.DOTALL
)


@dataclass
class Entry:
    """A line of the contents, and a bookmark: a part, a chapter or a section."""

    title: str
    anchor: str
    children: list["Entry"] = field(default_factory=list)
    is_part: bool = False


@dataclass
class Manuscript:
    static: Path
    title: str
    contents: list[Entry]
    body: str

    def html(self, page_of: dict[str, int]) -> str:
        """The whole document, given the page on which each anchor falls."""
        fields = {
            "static": self.static.as_uri(),
            "title": escape(self.title),
            "contents": _contents_html(self.contents),
            "body": self.body,
            "pages": json.dumps(page_of).replace("<", r"\u003c"),
        }
        template = (self.static / "paper.template").read_text("utf-8")
        return re.sub(r"\{\{(\w+)\}\}", lambda match: fields[match[1]], template)


def pages(html: Path) -> list[Path]:
    """The book's pages in reading order."""
    found = [html / "book" / "index.html"]
    while following := re.search(
        r'<link rel="next"[^>]*? href="([^"]+)"', found[-1].read_text("utf-8")
    ):
        found.append((found[-1].parent / following[1]).resolve())
    return found


def gather(html: Path) -> Manuscript:
    """The pages that are printed, with every link between them turned inwards."""
    html = html.resolve()
    printed = [page for page in pages(html) if page.stem not in WEB_ONLY]
    names = {page: "-".join(page.relative_to(html).with_suffix("").parts) for page in printed}
    part_of = dict(_parts(printed[0]))
    articles = {page: _article(page, names) for page in printed}
    chapters = [
        (part_of.get(page, ""), _entry(page, names[page], articles[page])) for page in names
    ]
    title, chapters[0][1].title = chapters[0][1].title, "Preface"
    chapters[0][1].children.clear()

    bodies = list(articles.values())
    solutions = Entry("Solutions to the exercises", "solutions")
    for (_, chapter), body in zip(chapters, bodies, strict=True):
        if "<summary>Solution</summary>" in body:
            solutions.children.append(Entry(chapter.title, f"solutions-{chapter.anchor}"))
    if solutions.children:
        later = (i for i, page in enumerate(printed) if page.stem in _AFTER_SOLUTIONS)
        at = next(later, len(printed))
        chapters.insert(at, (chapters[at - 1][0], solutions))
        bodies.insert(at, f"<h1>{solutions.title}</h1>")

    body = "".join(
        f'<article id="{entry.anchor}" data-part="{escape(part)}" '
        f'data-title="{escape(entry.title)}">{text}</article>'
        for (part, entry), text in zip(chapters, bodies, strict=True)
    )
    return Manuscript(html / "_static", title, _in_parts(chapters), body)


def _article(page: Path, names: dict[Path, str]) -> str:
    """A page's text. Its anchors get the page's name in front, since chapters share many."""
    found = re.search(r"<article[^>]*>(.*)</article>", page.read_text("utf-8"), re.DOTALL)
    if not found:
        raise BuildError(f"{page} has no text to print; build the book again")

    def rewritten(match: re.Match[str]) -> str:
        attribute, value = match[1], unescape(match[2])
        if attribute == "id":
            return f'id="{escape(_anchor(names[page], value))}"'
        address = urlsplit(value)
        if address.scheme or address.netloc:
            return match[0]
        target = (page.parent / unquote(address.path)).resolve() if address.path else page
        if attribute == "src":
            return f'src="{target.as_uri()}"'
        if target not in names:
            return "data-web-only"
        return f'href="#{escape(_anchor(names[target], unquote(address.fragment)))}"'

    text = re.sub(r"<script\b.*?</script>", "", found[1], flags=re.DOTALL)
    return _START_TAG.sub(lambda tag: _ADDRESS.sub(rewritten, tag[0]), text)


def _anchor(page: str, fragment: str) -> str:
    return f"{page}--{fragment}" if fragment else page


def _entry(page: Path, name: str, article: str) -> Entry:
    headings = [Entry(_plain(words), anchor) for _, words, anchor in _HEADING.findall(article)]
    if not headings:
        raise BuildError(f"{page} has no title for the contents")
    return Entry(headings[0].title, name, headings[1:])


def _plain(markup: str) -> str:
    return unescape(re.sub(r"<[^>]*>", "", markup)).strip()


def _parts(front_page: Path) -> Iterator[tuple[Path, str]]:
    """Each page with the title of its part, as the site's menu has them."""
    menu = r'<span class="caption-text">([^<]*)</span></p>\s*<ul(.*?)</ul>'
    for title, links in re.findall(menu, front_page.read_text("utf-8"), re.DOTALL):
        for address in re.findall(r'href="([^"#]+)"', links):
            yield (front_page.parent / address).resolve(), _plain(title)


def _in_parts(chapters: list[tuple[str, Entry]]) -> list[Entry]:
    contents: list[Entry] = []
    for part, chapter in chapters:
        if part and not (contents[-1].is_part and contents[-1].title == part):
            contents.append(Entry(part, chapter.anchor, is_part=True))
        (contents[-1].children if part else contents).append(chapter)
    return contents


def _contents_html(entries: list[Entry], kind: str = "chapter") -> str:
    items = ""
    for entry in entries:
        title = escape(entry.title)
        if entry.is_part:
            items += f'<li class="part"><h2>{title}</h2>{_contents_html(entry.children)}</li>'
        else:
            line = f'<a href="#{entry.anchor}"><span>{title}</span></a>'
            items += f'<li class="{kind}">{line}{_contents_html(entry.children, "section")}</li>'
    return f"<ul>{items}</ul>" if items else ""
