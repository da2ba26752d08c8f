"""Print the built book as one PDF, with true page numbers and bookmarks."""

import logging
import re
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from pypdf import PdfReader, PdfWriter
from pypdf.constants import PageLabelStyle
from pypdf.generic import Fit

from riccatilab.publish import BuildError
from riccatilab.publish.chromium import CHROMIUM_VARIABLE, find_chromium
from riccatilab.publish.manuscript import Entry, Manuscript, gather, pages
from riccatilab.publish.output import PDF
from riccatilab.publish.printer import print_file

__all__ = ["CHROMIUM_VARIABLE", "find_chromium", "pages", "print_book"]

_MOST_PASSES = 4
# paper.js makes this anchor last, so a PDF without it was printed unfinished.
_FINISHED = "laid-out"


def print_book(html: Path, chromium: str) -> Path:
    """Write riccatilab.pdf beside the folder `html`. An earlier one stays until this is whole."""
    manuscript, target = gather(html), html.parent / PDF
    with tempfile.TemporaryDirectory(
        prefix=".riccatilab-", dir=html.parent, ignore_cleanup_errors=True
    ) as folder:
        scratch = Path(folder).resolve()
        printed = _print_until_settled(manuscript, chromium, scratch)
        book = _copy(printed)
        _bookmark(book, printed, [Entry("Contents", "contents"), *manuscript.contents])
        book.set_page_label(0, len(book.pages) - 1, PageLabelStyle.DECIMAL)
        book.add_metadata({"/Title": manuscript.title})
        book.page_mode = "/UseOutlines"
        book.write(scratch / target.name)
        (scratch / target.name).replace(target)
    return target


def _copy(printed: PdfReader) -> PdfWriter:
    """pypdf adds objects as it copies, and then warns that there are more than in the file."""

    def matters(record: logging.LogRecord) -> bool:
        return "exceeds defined trailer size" not in record.getMessage()

    log = logging.getLogger(PdfWriter.__module__)
    log.addFilter(matters)
    try:
        return PdfWriter(clone_from=printed)
    finally:
        log.removeFilter(matters)


def _print_until_settled(manuscript: Manuscript, chromium: str, scratch: Path) -> PdfReader:
    """Print until the anchors fall on the pages that the text gives. That takes a pass or two."""
    source = scratch / "book.html"
    page_of: dict[str, int] = {}
    for count in range(1, _MOST_PASSES + 1):
        print(f"  printing, pass {count}", flush=True)
        source.write_text(manuscript.html(page_of), "utf-8")
        log = print_file(source, scratch / f"{count}.pdf", chromium)
        printed = PdfReader(scratch / f"{count}.pdf")
        found = _anchor_pages(printed)
        if _FINISHED not in found:
            reason = re.search(r'"Cannot lay out the book: (.*)", source', log)
            raise BuildError(
                f"the book could not be laid out for print: {reason[1] if reason else log[-1000:]}"
            )
        if found == page_of or _numbers_hold(log, found):
            return printed
        page_of = found
    raise BuildError(f"the page numbers did not settle in {_MOST_PASSES} passes")


def _numbers_hold(log: str, found: dict[str, int]) -> bool:
    """paper.js logs each page number that it has written, as anchor=page."""
    written = re.search(r'"Page numbers: ([^"]*)"', log)
    pairs = (pair.split("=") for pair in written[1].split()) if written else ()
    return bool(written) and all(str(found.get(unquote(name))) == page for name, page in pairs)


def _anchor_pages(printed: PdfReader) -> dict[str, int]:
    """Chromium names a destination for each anchor that some link points at."""
    return {
        name.removeprefix("/"): (printed.get_destination_page_number(place) or 0) + 1
        for name, place in printed.named_destinations.items()
    }


def _bookmark(book: PdfWriter, printed: PdfReader, contents: list[Entry]) -> None:
    places = {name.removeprefix("/"): place for name, place in printed.named_destinations.items()}

    def add(entries: list[Entry], parent: Any) -> None:
        for entry in entries:
            if (place := places.get(entry.anchor)) is not None:
                page, fit = printed.get_destination_page_number(place), Fit.xyz(top=place.top)
                mark = book.add_outline_item(
                    title=entry.title,
                    page_number=page,
                    parent=parent,
                    fit=fit,
                    is_open=entry.is_part,
                )
                add(entry.children, mark)

    add(contents, None)
