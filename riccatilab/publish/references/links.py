"""Turn each mention into a link as its page is written, and warn of any that leads nowhere."""

from html import unescape
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from riccatilab.publish.references.mentions import mentions
from riccatilab.publish.references.prose import Passage, passages
from riccatilab.publish.references.targets import Target, book_targets, mark_targets, name

_log = logging.getLogger(__name__)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _note_targets, priority=600)
    app.connect("env-updated", _gather_targets)
    app.connect("html-page-context", _link_page, priority=950)
    app.add_css_file("references.css")
    app.add_js_file("references.js", loading_method="defer")


def _note_targets(app: Sphinx, document: nodes.document) -> None:
    # Sphinx keeps a page's metadata between builds, and drops it when the page changes or goes.
    page = app.env.docname
    app.env.metadata[page]["targets"] = list(mark_targets(document, page))


def _gather_targets(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Return the pages to write again: all of them, if a target has come, gone or moved."""
    targets = book_targets(env)
    earlier = {key: target.page for key, target in targets.items()}
    targets.clear()
    for page in sorted(env.found_docs):
        for target in env.metadata[page].get("targets", []):
            if (first := targets.setdefault(target.name, target)) is not target:
                message = f"{target.name} is defined twice: in {first.page} and in {page}"
                _log.warning(message, location=page)
    unmoved = earlier == {key: target.page for key, target in targets.items()}
    return [] if unmoved else sorted(env.found_docs)


def _link_page(app: Sphinx, page: str, template: str, context: dict[str, Any], _: object) -> None:
    if "body" not in context:
        return
    body, pieces, done = context["body"], [], 0
    for passage in passages(body):
        for mention in mentions(passage.html, passage.before):
            start, end = passage.start + mention.start, passage.start + mention.end
            wanted = name(mention.kind, mention.number)
            target = book_targets(app.env).get(wanted)
            if target is None:
                lead = passage.before + unescape(passage.html[: mention.end])
                _log.warning(
                    f'"…{" ".join(lead[-60:].split())}" points nowhere: the book has no {wanted}. '
                    'If the number is not ours, name its owner, as in "Lindahl\'s (3.4)", '
                    'or put it in <span class="not-ours">.',
                    location=page,
                )
            elif passage.may_link and not (target.page == page and _is_here(target, passage)):
                address = app.builder.get_relative_uri(page, target.page)
                address += f"#{target.anchor}" if target.anchor else ""
                link = f'<a class="rl-ref rl-to-{target.kind}" href="{address}">'
                pieces += [body[done:start], link, body[start:end], "</a>"]
                done = end
    context["body"] = "".join(pieces) + body[done:]


def _is_here(target: Target, passage: Passage) -> bool:
    return not target.anchor or target.anchor in passage.inside
