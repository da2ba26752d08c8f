"""Find the book's own numbers in a piece of prose, and pass over those of its sources."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from html import unescape

NUMBER = r"(?:[1-9]\d?|[A-Z])\.[1-9]\d?(?!\.?\d)"
_CHAPTER = r"\d+(?!\.?\d)\b"
_RANGE = r"(?:\s*[–-]\s*|\s+to\s+)"


def _series(item: str) -> str:
    """One or more items, as in "1, 3 to 5 and 7". The item after "and" is the last."""
    span = rf"{item}(?:{_RANGE}{item})?"
    return rf"{span}(?:,\s+{span})*(?:,?\s+(?:and|or)\s+{span})?"


def _named(word: str, item: str) -> str:
    return rf"\b(?i:{word})(?:s\.?\s+{_series(item)}|\.?\s+{item})"


_BRACKETED = rf"\({NUMBER}[a-z]?\)"
# For each kind: a phrase that mentions one or more, and one number in that phrase.
_KINDS = [
    # Not the argument of a function, as in log(1.5).
    ("equation", rf"(?<![\w)\]]){_series(_BRACKETED)}", _BRACKETED),
    ("equation", _named(r"equation(?!s?\.)|eq", NUMBER), NUMBER),
    ("figure", _named(r"figure(?!s?\.)|fig", NUMBER), NUMBER),
    ("exercise", _named(r"exercise(?!s?\.)", NUMBER), NUMBER),
    ("chapter", _named(r"chapter(?!s?\.)", _CHAPTER), _CHAPTER),
]
_OWNER_BEFORE = re.compile(
    r"(?:\b(?!(?:chapter|book|appendix|section)['’])[^\W\d]+(?:['’]s|s['’])|\b(?:his|her|its|their))"
    r"\s+(?:own\s+)?(?:(?:equations?|formulas?|eqs?\.)\s+)?$",
    re.IGNORECASE,
)
_OWNER_AFTER = re.compile(
    r"\s+of\s+(?:the\s+(?:paper|report|note)\b|(?:his|her|their)\b"
    r"|(?!Chapter|Figure|Exercise|Example)[A-Z][a-z])"
)


@dataclass(frozen=True)
class Mention:
    kind: str
    number: str
    start: int
    end: int


def mentions(text: str, before: str = "") -> list[Mention]:
    """Those in `text`, which is HTML with no tags. `before` is its paragraph up to there."""
    return sorted(_mentions(text, before), key=lambda mention: mention.start)


def _mentions(text: str, before: str) -> Iterator[Mention]:
    for kind, phrase, item in _KINDS:
        for found in re.finditer(phrase, text):
            lead = (before + unescape(text[: found.start()]))[-60:]
            if _OWNER_BEFORE.search(lead) or _OWNER_AFTER.match(text, found.end()):
                continue
            for i, number in enumerate(re.compile(item).finditer(text, *found.span())):
                start = number.start() if i else found.start()
                yield Mention(kind, number[0].strip("()"), start, number.end())
