"""The book as a PDF."""

import shutil

import pytest
from installation import run
from pypdf import PdfReader

from riccatilab.publish.pdf import pages

pytestmark = pytest.mark.slow


def test_pdf(browser, command, tmp_path, html):
    home = tmp_path
    shutil.copytree(html.parent, home / "_build")  # Another worker may be reading the original.
    assert "unchanged" in run(command, "book", "--pdf", "--chapter", "1", cwd=home)
    book = PdfReader(home / "_build" / "riccatilab.pdf")
    marks = [mark for mark in book.outline if not isinstance(mark, list)]
    assert len(marks) == len(pages(html))
    first, second = (book.get_destination_page_number(mark) for mark in marks[1:3])
    chapter = book.pages[first:second]
    text = "".join(page.extract_text() for page in chapter)
    assert "Sampling a plant" in text and "room that is simply cooling" in " ".join(text.split())
    assert "\\begin" not in text and "\\(" not in text
    assert "Figure 1.2." in text and not any(page.images for page in chapter), "all are vectors"
    links = [link.get_object() for page in book.pages for link in page.annotations or ()]
    assert links and not any("file:" in str(link.get("/A")) for link in links)
