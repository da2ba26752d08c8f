"""Recognise a build that left no record of its files, as the first release's did."""

import re
from pathlib import Path

from pypdf import PdfReader
from pypdf.errors import PyPdfError

from riccatilab.publish import content

_TITLE_END = "LQ control and the Riccati equation"
_REDIRECT = '<meta http-equiv="Refresh" content="0; url=book/index.html" />'
_FROM_SPHINX = re.compile(
    r"html/(_(static|sources|frames|images|sphinx_design_static)/.*"
    r"|\.buildinfo|objects\.inv|searchindex\.js)"
    r"|doctrees/(environment\.pickle|.*\.doctree)"
)


def is_our_folder(output: Path, folder: str) -> bool:
    """Whether this one of a build's folders holds something that only our build writes."""
    path, staged = output / folder, _is_staged(output / "staged")
    if folder == "staged":
        return staged
    if folder == "html":
        # Sphinx writes the theme's files first, so a build that was stopped may have no page.
        begun = staged and any(path.glob("_static/mystnb.*.css")) and not any(path.rglob("*.html"))
        return begun or any(map(_is_page, path.glob("*/*.html")))
    pages = {Path(page).with_suffix("") for page in content.staged_files()}
    return staged and any(p.relative_to(path).with_suffix("") in pages for p in path.glob("*/*"))


def may_be_ours(output: Path, name: str) -> bool:
    """Whether a build would have written this file, in a folder that is known to be ours."""
    folder, _, rest = name.partition("/")
    if folder in ("staged", "jupyter_execute"):
        return rest in content.staged_files()
    if name == "html/index.html":
        return _text(output / name).strip() == _REDIRECT
    return bool(_FROM_SPHINX.fullmatch(name)) or (
        name.endswith(".html") and _is_page(output / name)
    )


def is_our_pdf(path: Path) -> bool:
    """Whether it has our title and is as pypdf wrote it. A viewer that saves notes leaves marks."""
    data = path.read_bytes()
    # Browsers leave the title's comma as it is, and pypdf writes it as an escape.
    if rb"\054 " + _TITLE_END.encode() not in data or data.count(b"%%EOF") != 1:
        return False
    try:
        about = PdfReader(path).metadata
    except PyPdfError:
        return False
    return about is not None and (about.title or "").endswith(_TITLE_END)


def _is_staged(path: Path) -> bool:
    # A copy of the sources has the same settings, but there the welcome page is still Markdown.
    ours = "riccatilab.publish.extension" in _text(path / "_config.yml")
    return ours and (path / "notebooks").is_dir() and not (path / "book" / "index.md").exists()


def _is_page(path: Path) -> bool:
    text = _text(path)
    return "_static/explorer.js" in text and "_static/documentation_options.js" in text


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
