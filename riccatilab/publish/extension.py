"""The Sphinx extension that _config.yml loads."""

import base64
import hashlib
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from riccatilab.publish.references import index, links, lookup

_TAG = re.compile(r"\\tag\{([^}]*)\}")
_PUNCTUATED = re.compile(r'<span class="math[^"]*">[^<]*</span>[.,;:?)]+')
_INLINE_PICTURE = re.compile(r"data:image/svg\+xml;base64,([A-Za-z0-9+/=]+)")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", _number_equations)
    app.connect("doctree-read", _fold_solution_code)
    app.connect("html-page-context", _tidy_page, priority=900)
    links.setup(app)
    index.setup(app)
    app.connect("build-finished", lookup.write_lookup)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _number_equations(app: Sphinx, document: nodes.document) -> None:
    """Set each tag beside its formula. Sphinx would put it inside a `split`, which forbids it."""
    for formula in list(document.findall(nodes.math_block)):
        if tag := _TAG.search(formula.astext()):
            row = nodes.container(classes=["rl-equation"])
            formula.parent.replace(formula, row)
            formula[:] = [nodes.Text(_TAG.sub("", formula.astext()).strip())]
            row += [formula, nodes.paragraph(text=f"({tag[1]})")]


def _fold_solution_code(app: Sphinx, document: nodes.document) -> None:
    """Move each cell tagged `solution` into the <details> just before it."""
    for cell in list(document.findall(nodes.container)):
        if "tag_solution" in cell["classes"]:
            siblings = cell.parent.children
            i = cell.parent.index(cell)
            if siblings[i - 1].astext().strip() == "</details>":
                siblings[i - 1], siblings[i] = cell, siblings[i - 1]


def _tidy_page(app: Sphinx, page: str, template: str, context: dict[str, Any], _: object) -> None:
    # Jupyter Book loads Thebe though we do not use it, and its script, declared twice, throws.
    for kind in ("script_files", "css_files"):
        context[kind][:] = [f for f in context[kind] if "thebe" not in repr(vars(f)).lower()]

    def as_file(match: re.Match[str]) -> str:
        data = base64.b64decode(match[1])
        name = f"_frames/{hashlib.sha256(data).hexdigest()[:16]}.svg"
        Path(app.outdir, "_frames").mkdir(exist_ok=True)
        Path(app.outdir, name).write_bytes(data)
        return str(context["pathto"](name, True))

    # As files, the drawings are a quarter smaller and do not hold up the text.
    if "body" in context:
        body = _INLINE_PICTURE.sub(as_file, context["body"])
        # A browser would start a line with the comma that follows a formula.
        context["body"] = _PUNCTUATED.sub(r'<span class="rl-unbroken">\g<0></span>', body)
