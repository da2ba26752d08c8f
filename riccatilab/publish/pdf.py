"""Print the built book with Chromium, page by page, and join the results into one PDF."""

import os
import re
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from pypdf import PdfWriter
from pypdf.generic import ArrayObject, NameObject

from riccatilab.publish import BuildError

_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pdf-header-footer",
    "--generate-pdf-document-outline",
    # Virtual time stands still while scripts run and files load, so the formulas are set first.
    "--virtual-time-budget=20000",
)


def pages(html: Path) -> list[Path]:
    """The book's pages in reading order."""
    found = [html / "book" / "index.html"]
    while following := re.search(
        r'<link rel="next"[^>]*? href="([^"]+)"', found[-1].read_text("utf-8")
    ):
        found.append((found[-1].parent / following[1]).resolve())
    return found


def print_book(html: Path, chromium: str) -> Path:
    """Write riccatilab.pdf beside the folder `html`, with a bookmark for every heading."""
    book, starts = PdfWriter(), {}
    with tempfile.TemporaryDirectory(dir=html.parent, ignore_cleanup_errors=True) as scratch:
        for page in pages(html):
            print(f"  printing {page.stem}", flush=True)
            starts[page] = len(book.pages)
            book.append(_print(page, len(book.pages) + 1, chromium, Path(scratch)))
    _turn_links_inwards(book, starts)
    book.add_metadata({"/Title": "riccatilab: sampling, LQ control and the Riccati equation"})
    book.page_mode = "/UseOutlines"
    target = html.parent / "riccatilab.pdf"
    book.write(target)
    return target


def _print(page: Path, first_page: int, chromium: str, scratch: Path) -> Path:
    target = scratch / f"{page.stem}.pdf"
    command = [chromium, *_FLAGS, f"--user-data-dir={scratch}", f"--print-to-pdf={target}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # Chromium will not start as root without it.
    command.append(f"{page.as_uri()}?first-page={first_page}")
    try:
        run = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=300)
    except subprocess.TimeoutExpired:
        raise BuildError(f"Chromium did not print {page.name} within five minutes") from None
    if not target.exists():
        raise BuildError(f"Chromium could not print {page.name}:\n{run.stderr[-1000:]}")
    return target


def _turn_links_inwards(book: PdfWriter, starts: dict[Path, int]) -> None:
    """A link to another page of the book points at a local file. Point it into the PDF."""
    for sheet in book.pages:
        for reference in sheet.annotations or ():
            link = reference.get_object()
            address = urlsplit(link["/A"].get("/URI", "") if "/A" in link else "")
            if address.scheme == "file":
                del link["/A"]
                if (start := starts.get(Path(url2pathname(address.path)))) is not None:
                    destination = [book.pages[start].indirect_reference, NameObject("/Fit")]
                    link[NameObject("/Dest")] = ArrayObject(destination)
