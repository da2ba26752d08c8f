"""The `terms` directive, which sets the index of terms and checks it against the chapters."""

from functools import cache
from itertools import groupby
from pathlib import PurePosixPath

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

from riccatilab.publish.references.targets import book_targets
from riccatilab.publish.references.terms import Entry, Place, find_section, parse_entry

_log = logging.getLogger(__name__)


def setup(app: Sphinx) -> None:
    app.add_directive("terms", _Terms)
    app.connect("env-updated", _find_places, priority=600)
    app.connect("doctree-resolved", _set_index)


def entries(env: BuildEnvironment, page: str) -> list[Entry]:
    found: list[Entry] = env.metadata[page].get("terms", [])
    return found


class _Terms(SphinxDirective):
    has_content = True

    def run(self) -> list[nodes.Node]:
        found, heading = [], ""
        for line, text in enumerate(self.content, start=self.lineno + 1):
            try:
                if text.strip():
                    found.append(parse_entry(text, heading, line))
                    heading = found[-1].parent or found[-1].term
            except ValueError as error:
                _log.warning(str(error), location=(self.env.docname, line))
        self.env.metadata[self.env.docname]["terms"] = found
        return [nodes.container(classes=["rl-index"])]


def _find_places(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Return the index's page, to be written again: a change in any chapter may affect it."""
    chapters = {t.number: t.page for t in book_targets(env).values() if t.kind == "chapter"}
    pages = {PurePosixPath(page).name: page for page in env.found_docs} | chapters
    doctree = cache(env.get_doctree)

    def place(where: str, words: list[str]) -> Place:
        key, _, heading = where.partition(" ")
        if key not in pages:
            raise ValueError(f'there is no chapter or page "{key}"')
        section = find_section(doctree(pages[key]), heading, words)
        title = section[0].astext().removeprefix(f"{key}. ")
        label = f"{title} (ch.\N{NO-BREAK SPACE}{key})" if key in chapters else title
        return Place(pages[key], section["ids"][0], label)

    indexes = [page for page in sorted(env.found_docs) if entries(env, page)]
    for page in indexes:
        for entry in entries(env, page):
            faults, entry.places = _faults(entry, entries(env, page)), []
            for where in entry.sections:
                try:
                    entry.places.append(place(where, entry.words))
                except ValueError as error:
                    faults.append(f'leads to "{where}", but {error}')
            for fault in faults:
                _log.warning(f'The index entry "{entry.name}" {fault}', location=(page, entry.line))
    return indexes


def _faults(entry: Entry, index: list[Entry]) -> list[str]:
    if sum(other.anchor == entry.anchor for other in index) > 1:
        return ["is given twice"]
    if entry.see and not any(other.name == entry.see and not other.see for other in index):
        return [f'says to see "{entry.see}", which is not an entry with sections of its own']
    if not (entry.see or entry.sections or any(other.parent == entry.name for other in index)):
        return ["leads nowhere"]
    return []


def _set_index(app: Sphinx, document: nodes.document, page: str) -> None:
    index = sorted(entries(app.env, page), key=lambda entry: entry.anchor)
    if not index:
        return
    anchors = {entry.name: entry.anchor for entry in index}

    def item(entry: Entry) -> nodes.list_item:
        line = nodes.paragraph()
        line += nodes.inline(text=entry.term, classes=["rl-term"])
        for i, place in enumerate(entry.places):
            address = f"{app.builder.get_relative_uri(page, place.page)}#{place.anchor}"
            line += nodes.Text("; " if i else ": ")
            line += nodes.reference(text=place.label, refuri=address, internal=True)
        if entry.see in anchors:
            line += [nodes.Text(": "), nodes.emphasis(text="see"), nodes.Text(" ")]
            line += nodes.reference(text=entry.see, refid=anchors[entry.see], classes=["rl-see"])
        below = [item(other) for other in index if other.parent == entry.name]
        lists = [nodes.bullet_list("", *below)] if below else []
        return nodes.list_item("", line, *lists, ids=[entry.anchor])

    (box,) = (box for box in document.findall(nodes.container) if "rl-index" in box["classes"])
    letters = nodes.paragraph(classes=["rl-letters"])
    headings = (entry for entry in index if not entry.parent)
    for letter, group in groupby(headings, lambda entry: entry.anchor.removeprefix("term-")[0]):
        letters += nodes.reference(text=letter.upper(), refid=f"letter-{letter}")
        box += nodes.rubric(text=letter.upper(), ids=[f"letter-{letter}"])
        box += nodes.bullet_list("", *map(item, group))
    box.parent.insert(box.parent.index(box), letters)
