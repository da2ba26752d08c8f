"""Make a student's Markdown safe to show, and keep it readable.

Formgrader and the feedback pass HTML through, and fail on a missing attachment. So the text is
rendered here, and only known tags are written out again. Anything else shows as it was typed.
"""

import base64
import html
import mimetypes
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

_EMPTY_TAGS = ("br", "hr", "img")
_TAG_NAMES = (
    "a|b|blockquote|br|center|code|del|div|em|font|h[1-6]|hr|i|img|li|mark|ol|p|pre|s|small|span"
    "|strong|sub|sup|table|tbody|td|th|thead|tr|u|ul"
)
_ATTRIBUTE = r"""\s+([\w-]+)\s*=\s*("[^"]*"|'[^']*'|[^\s"'<>]+)"""
_TAG_OR_BRACKET = re.compile(rf"<(/?)({_TAG_NAMES})((?:{_ATTRIBUTE})*)\s*/?>|<", re.IGNORECASE)
_PICTURE = re.compile(r"data:image/(png|jpeg|gif|webp|bmp|svg\+xml);base64,[A-Za-z0-9+/=\s]+")
_ENTITY = re.compile(r"&#?\w+;?")
_WEB_ADDRESS = re.compile("https?://", re.IGNORECASE)
# With these, a formula can hold a script's address or restyle the page.
_ACTIVE_TEX = re.compile(r"\\(href|style|class|cssId|require|mmlToken|bbox|unicode)(?![A-Za-z])")


class _Renderer(IPythonRenderer):
    def image(self, text: str, url: str, title: str | None = None) -> str:
        return f'<img src="{html.escape(url)}">'

    def block_code(self, code: str, info: str | None = None) -> str:
        return f"<pre>{html.escape(code)}</pre>"


class _Markdown(MarkdownWithMath):
    DEFAULT_PLUGINS: Any = ("strikethrough", "table", "url")


def harmless(text: str, picture: Callable[[str], str | None]) -> str:
    """Markdown that looks like `text` and runs nothing. `picture` gives a picture's data URL."""
    if not (re.search(r"<|&[#\w]|\]\(|\]:|-:? ?\|", text) or _ACTIVE_TEX.search(text)):
        return text
    try:
        page = _Markdown(_Renderer(escape=False, exclude_anchor_links=True)).render(text)
    except RecursionError:
        return verbatim(text)
    open_tags: list[str] = []

    def rewrite(match: re.Match[str]) -> str:
        closing, tag = match[1], (match[2] or "").lower()
        if not tag:
            return "&lt;"
        if closing:
            closed = ""
            while tag in open_tags and not closed.endswith(f"</{_shown(tag)}>"):
                closed += f"</{_shown(open_tags.pop())}>"
            return closed
        pairs = re.findall(_ATTRIBUTE, match[3])
        attributes = {name.lower(): html.unescape(value.strip("\"'")) for name, value in pairs}
        if tag == "img":
            return _image(attributes, picture)
        if tag not in _EMPTY_TAGS:
            open_tags.append(tag)
        if tag == "a" and _WEB_ADDRESS.match(attributes.get("href", "")):
            return f'<a href="{html.escape(attributes["href"])}" rel="noreferrer">'
        if tag == "table":
            return '<table class="table">'  # without Bootstrap's class, the columns run together
        return f"<{_shown(tag)}{_numbers(attributes, 'start', 'colspan', 'rowspan')}>"

    page = _ENTITY.sub(lambda entity: html.escape(html.unescape(entity[0])), page)
    page = _TAG_OR_BRACKET.sub(rewrite, page)
    page += "".join(f"</{_shown(tag)}>" for tag in reversed(open_tags))
    return _block(_ACTIVE_TEX.sub(r"\\backslash \1", page))


def verbatim(text: str) -> str:
    """Markdown that shows the text letter for letter."""
    return _block(f"<pre>{html.escape(text)}</pre>")


def plain(text: str) -> str:
    """Markdown that shows the text as a highlighted remark."""
    return _block(f'<p class="alert alert-warning tex2jax_ignore">{html.escape(text)}</p>')


def find_picture(
    address: str, attachments: Mapping[str, Mapping[str, str]], files: Mapping[str, Path]
) -> str | None:
    """The data URL of an attachment, or of a file that was handed in, if it is a picture."""
    name = unquote(address.removeprefix("attachment:"))
    bundle = attachments.get(name) or attachments.get(address.removeprefix("attachment:")) or {}
    found = [address, *(f"data:{kind};base64,{data}" for kind, data in bundle.items())]
    # A student's own folders are often left behind, so the file's name alone decides.
    for path in files.values():
        if path.name.casefold() == re.split(r"[/\\]", name)[-1].casefold():
            data = base64.b64encode(path.read_bytes()).decode()
            found.append(f"data:{mimetypes.guess_type(path)[0]};base64,{data}")
    return next(("".join(url.split()) for url in found if _PICTURE.fullmatch(url)), None)


def _image(attributes: dict[str, str], picture: Callable[[str], str | None]) -> str:
    address = attributes.get("src", "")
    if url := picture(address):
        size = _numbers(attributes, "width")
        return f'<img src="{url}" alt="The student\'s picture"{size} style="max-width:100%">'
    if _WEB_ADDRESS.match(address):
        link = html.escape(address)
        return f'<a href="{link}" rel="noreferrer">[picture at {link}]</a>'
    name = html.escape(unquote(address.removeprefix("attachment:"))[:100])
    return f"<em>[missing picture: {name}]</em>"


def _shown(tag: str) -> str:
    """A browser may close a student's div early, and its end tag would then close the page's."""
    return "section" if tag == "div" else tag


def _numbers(attributes: dict[str, str], *names: str) -> str:
    kept = (name for name in names if re.fullmatch(r"\d+(%|px)?", attributes.get(name, "")))
    return "".join(f' {name}="{attributes[name]}"' for name in kept)


def _block(page: str) -> str:
    """On one line, since Markdown takes over again after an empty one."""
    return "<div>" + "&#10;".join(page.strip().splitlines()) + "</div>"
