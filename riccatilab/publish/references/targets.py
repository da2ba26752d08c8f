"""What a mention can lead to: a numbered equation, figure, exercise or chapter."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from html import unescape
from textwrap import shorten

from docutils import nodes
from sphinx.environment import BuildEnvironment

from riccatilab.publish.references.mentions import NUMBER

_LABEL = re.compile(rf"(Figure|Exercise) ({NUMBER})(?: \([^)]*\)\.?|\.)")
_PLAIN_FORMULA = re.compile(r"\\\(([^\\^_{]*)\\\)")
# A figure that the book drew, or the caption of one in a chapter's stored outputs.
_CAPTIONED = re.compile(
    r"<(?:figure\b(?=(?:(?!</figure>).)*?<figcaption[^>]*>(?P<drawn>Figure .*?)</figcaption>)"
    r"|p\b(?=[^>]*><em>(?P<stored>Figure .*?)</em>))",
    re.DOTALL,
)


@dataclass(frozen=True)
class Target:
    kind: str
    number: str
    page: str
    label: str  # A few words that tell a reader which one it is.
    latex: str = ""

    @property
    def name(self) -> str:
        return name(self.kind, self.number)

    @property
    def anchor(self) -> str:
        return "" if self.kind == "chapter" else f"{self.kind}-{self.number.replace('.', '-')}"


def name(kind: str, number: str) -> str:
    return f"Equation ({number})" if kind == "equation" else f"{kind.capitalize()} {number}"


def book_targets(env: BuildEnvironment) -> dict[str, Target]:
    """Those of the whole book, by name. Sphinx stores them from one build to the next."""
    targets: dict[str, Target] = vars(env).setdefault("riccatilab_targets", {})
    return targets


def mark_targets(document: nodes.document, page: str) -> Iterator[Target]:
    """Give an anchor to each numbered thing on the page, and yield it."""
    title = document.next_node(nodes.title)
    if title and (chapter := re.match(r"(\d+)\. (.*)", title.astext())):
        yield Target("chapter", chapter[1], page, chapter[2])
    for node in document.findall(nodes.Element):
        if isinstance(node, nodes.raw):
            yield from _mark_figures(node, page)
        elif target := _written_target(node, page):
            node["ids"].insert(0, target.anchor)
            yield target


def _written_target(node: nodes.Element, page: str) -> Target | None:
    if "rl-equation" in node["classes"]:
        formula, tag = (child.astext() for child in node.children)
        return Target("equation", tag.strip("()"), page, _heading(node), formula)
    if isinstance(node, nodes.paragraph):
        first = next((child for child in node.children if child.astext()), None)
        if isinstance(first, nodes.strong | nodes.emphasis):
            parts = (
                rf"\({c[0]}\)" if isinstance(c, nodes.math) else c.astext() for c in node.children
            )
            return _labelled("".join(parts), page)
    return None


def _labelled(words: str, page: str) -> Target | None:
    if not (found := _LABEL.match(words)):
        return None
    # The opening words, up to the first formula that cannot be read as plain text.
    opening, *rest = _PLAIN_FORMULA.sub(r"\1", words[found.end() :]).split(r"\(", 1)
    label = shorten(opening + "…" * len(rest), 90, placeholder=" …")
    return Target(found[1].lower(), found[2], page, label)


def _heading(node: nodes.Element) -> str:
    while node.parent and not isinstance(node, nodes.section):
        node = node.parent
    return node[0].astext()


def _mark_figures(output: nodes.raw, page: str) -> list[Target]:
    found = []

    def mark(opening: re.Match[str]) -> str:
        caption = re.sub(r"<[^>]*>", "", opening["drawn"] or opening["stored"])
        if target := _labelled(unescape(caption), page):
            found.append(target)
            return f'{opening[0]} id="{target.anchor}"'
        return opening[0]

    output[:] = [nodes.Text(_CAPTIONED.sub(mark, output.astext()))]
    return found
