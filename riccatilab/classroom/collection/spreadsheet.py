"""Read a table as a spreadsheet saves it as text, in any encoding and with any separator."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable

Rows = list[tuple[int, list[str]]]  # each with its line in the file

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAVE_AS = 'Save it as "CSV UTF-8"'
_GIVE_ENCODING = f"{_SAVE_AS}, or name its encoding, as in --ClassList.encoding=cp1250"


class Unreadable(Exception):
    """The file cannot be used. The message says why, and what to do."""


def decode(data: bytes, encoding: str = "") -> tuple[str, str]:
    """The text, and a warning if its code page had to be assumed."""
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise Unreadable(f"it is a workbook (.xlsx, .xls or .ods), not text. {_SAVE_AS}")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if not encoding and data.count(0) > len(data) / 10:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8"), ""
    except LookupError:
        raise Unreadable(f"{encoding!r} is no encoding. {_GIVE_ENCODING}") from None
    except UnicodeError:
        if encoding:
            raise Unreadable(f"it is not in {encoding}. {_GIVE_ENCODING}") from None
    text = data.decode("cp1252", "replace")
    words = dict.fromkeys(w for w in re.split(r"[\0-@\[-`{-\x7f\xa0]+", text) if not w.isascii())
    for word in words:
        if not _is_western(word):
            line = len((text[: text.index(word)] + ".").splitlines())
            raise Unreadable(
                f"it does not say its encoding, and as Windows-1252 line {line} has {word!r}. "
                + _GIVE_ENCODING
            )
    return text, (
        "The file does not say its encoding, and was read as Windows-1252. "
        f"Check these: {', '.join(words)}. If they are wrong: {_GIVE_ENCODING}."
    )


def _is_western(word: str) -> bool:
    """Other code pages, read as Windows-1252, give signs, stray capitals or only accents."""
    return all(
        piece.isalpha()
        and not re.search(r"[^\0-\x7f]{3}|[ƒŽžªºµ]|Ã[^A-Z]", piece)
        and not (len(piece) > 1 and all(c > "\x7f" for c in piece))
        and (piece.isupper() or not any(c.isupper() and c > "\x7f" for c in piece[1:]))
        for piece in re.findall(r"[^’‘“”–—]+", word)
    )


def table(text: str, score: Callable[[list[str]], int]) -> tuple[list[str], Rows]:
    """The header, which is the row with the best `score`, and the filled rows under it."""
    text = text.lstrip("\ufeff").rstrip("\x1a")
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    best: tuple[int, list[str], Rows] = (0, [], [])
    for separator in declared[1] if declared else ",;\t|":
        lines = io.StringIO(text, newline="")
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows, line = [], 1
        try:
            for cells in reader:
                if any(cells := [_clean(cell) for cell in cells]):
                    rows.append((line, cells))
                line = reader.line_num + 1
        except csv.Error:
            continue
        for index, (_, cells) in enumerate(rows):
            if score(cells) > best[0]:
                best = (score(cells), cells, rows[index + 1 :])
    return best[1:]


def _clean(cell: str) -> str:
    """The value without invisible marks, or the wrapping that makes Excel keep leading zeros."""
    cell = re.sub("[\0\u200b\u200e\u200f\u2060\ufeff]", "", unicodedata.normalize("NFC", cell))
    cell = re.sub(r"[^\S\r\n]+", " ", cell.strip())
    return re.sub(r"""^="(.*)"$|^'(?=\d)""", r"\1", cell)
