"""The PDF, read back as text: the real book's, and a small one that a teacher has changed."""

import os
import re
import signal
import subprocess
import sys
import time
from html import unescape

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell, new_notebook
from pypdf import PdfReader
from stand_in import SOURCES, put

from riccatilab.cli import main
from riccatilab.publish import BuildError, content
from riccatilab.publish.output import PDF, Output
from riccatilab.publish.pdf import find_chromium, print_book

pytestmark = pytest.mark.slow

FILLER = "\n\n".join(["Words that fill the page. " * 20] * 12)
OWN_CHAPTER = f"""# 1. Tanks & "pipes"

<span class="rl-screen">Press play.</span> The level is $h$. See <a href="#film">the film</a>.

## Draining

{FILLER}

The water leaves by a **weir**.

**Exercise 1.1.** Find the level.

<details><summary>Solution</summary>

It is half full.

</details>

## A worked case

<details><summary>Solution</summary>

This answers no exercise.

</details>

<div class="rl-screen" id="film">A film.</div>
"""


def squeezed(text):
    """Text comes out of a PDF with ligatures, and with spaces of its own."""
    return re.sub(r"\s", "", text).replace("ﬁ", "fi").replace("ﬂ", "fl").replace("ﬀ", "ff")


class Printed:
    def __init__(self, path):
        self.reader = PdfReader(path)
        self.pages = [page.extract_text() for page in self.reader.pages]
        self.marks = list(self._marks(self.reader.outline))
        self.start = dict(reversed(self.marks))

    def _marks(self, outline):
        for mark in outline:
            if isinstance(mark, list):
                yield from self._marks(mark)
            else:
                yield mark.title, self.reader.get_destination_page_number(mark) + 1

    def text(self, first=1, last=None):
        return squeezed("".join(self.pages[first - 1 : last]))

    def says(self, words, page):
        return squeezed(words) in self.text(page, page)


@pytest.fixture(scope="module")
def chromium():
    try:
        return find_chromium()
    except BuildError as error:
        pytest.skip(str(error))


def test_the_book(chromium, html, tmp_path):
    """One test, since workers would each print the book for a fixture."""
    (tmp_path / "html").symlink_to(html)
    book = Printed(print_book(tmp_path / "html", chromium))
    assert book.says("Sampling, LQ control and the Riccati equation", 1)
    check_contents(book)
    check_solutions(book, html)
    check_links(book)
    for number, page in enumerate(book.pages[1:], 2):
        assert re.search(rf"{number}\s*$", page, re.MULTILINE), f"page {number} has no number"
        assert not re.search(r"\\begin|\\\(", page), f"TeX on page {number}"
        screen_words = r"\b(buttons?|sliders?|[Dd]rag the|[Cc]lick|[Pp]ress play|nbgrader)\b"
        talk = re.search(screen_words, page)
        assert not talk, f"page {number} says {talk[0]}"
    assert not any(page.images for page in book.reader.pages[:20]), "figures are vectors"
    index = book.text(book.start["Index"])
    for term in ("Kalman filter", "prewarping", "detectable", "symplectic matrix"):
        numbers = re.search(rf"{squeezed(term)},([\d,]+)", index)[1].split(",")
        assert all(term.split()[-1] in book.text(int(n), int(n)).lower() for n in numbers), term


def check_contents(book):
    contents = book.text(book.start["Contents"], book.start["Preface"] - 1)
    parts = ["The five papers", "From a gain to a controller", "Appendices"]
    assert all(squeezed(part) in contents and part in book.start for part in parts)
    lines = [(title, page) for title, page in book.marks[1:] if title not in parts]
    assert len(lines) > 100
    for title, page in lines:
        assert squeezed(f"{title}{page}") in contents and book.says(title, page), title


def check_solutions(book, html):
    back, end = book.start["Solutions to the exercises"], book.start["Bibliography"]
    assert book.start["Notation"] < back < end
    for number, chapter in enumerate(content.chapters(), 1):
        source = (html / "notebooks" / f"{chapter.stem}.html").read_text("utf-8")
        title = unescape(re.search(r"<title>(.*?) &#8212;", source)[1])
        found = re.findall(
            rf"(Exercise{number}\.\d+)frompage(\d+)", book.text(back, end - 1), re.ASCII
        )
        assert len(found) == source.count("<summary>Solution</summary>") > 0
        for name, page in found:
            # Digits that open the solution run on from the page's number.
            asked = next(
                n
                for n in range(book.start[title], back)
                if book.says(name, n) and page.startswith(str(n))
            )
            given = re.search(rf"{name}.*?Solutiononpage(\d{{3}})", book.text(asked, asked + 1))
            assert book.says(f"{name} from page {asked}", int(given[1])), name


def check_links(book):
    links = [link.get_object() for page in book.reader.pages for link in page.annotations or ()]
    inward = {link["/Dest"] for link in links if "/Dest" in link}
    assert len(inward) > 300 and inward <= set(book.reader.named_destinations)
    outward = [link["/A"]["/URI"] for link in links if "/Dest" not in link]
    assert outward and all(address.startswith(("https://", "http://")) for address in outward)
    assert not re.search(r"file:|localhost|127\.0\.0\.1", f"{outward}{book.reader.metadata}")


def test_a_teachers_own_chapter(chromium, built):
    notebook = new_notebook(cells=[new_markdown_cell(OWN_CHAPTER)])
    nbformat.write(notebook, content.ROOT / "notebooks" / "01_sample.ipynb")
    put(content.ROOT / "book" / "terms.md", "# Index\n\n```{terms}\nweir: 1 Draining\n```\n")
    with (content.ROOT / "_toc.yml").open("a") as contents:
        contents.write("  - file: book/terms\n")
    assert main(["book", "--pdf", "--output", str(built)]) == 0
    book = Printed(built / PDF)
    first, back = book.start["1. Tanks & “pipes”"], book.start["Solutions to the exercises"]
    chapter = book.text(first, back - 1)
    assert book.says("It is half full.", back) and "halffull" not in chapter
    assert f"Solutiononpage{back}" in chapter and "Thisanswersnoexercise" in chapter
    assert "Pressplay" not in chapter and "thefilm(web)" in chapter
    assert book.says("by a weir", first + 1) and book.says(f"weir, {first + 1}", len(book.pages))
    assert Output(built).owns(PDF) and not list(built.glob(".riccatilab-*/"))


def test_a_fault_in_the_layout_is_reported_and_keeps_the_last_pdf(chromium, built):
    earlier = put(built / PDF)
    put(built / "html/_static/paper-pages.js", "function makeUpPages() { throw Error('no room') }")
    with pytest.raises(BuildError, match="could not be laid out for print: no room"):
        print_book(built / "html", chromium)
    assert earlier.read_text() == "mine"


def test_ctrl_c_ends_a_browser_that_does_not_listen(built, tmp_path):
    pid = tmp_path / "pid"
    script = f"#!/bin/sh\ntrap '' INT TERM\necho $$ > '{pid}~'\nmv '{pid}~' '{pid}'\nexec sleep 800"
    browser = put(tmp_path / "browser", script)
    browser.chmod(0o755)
    code = """import pathlib, signal, sys
from riccatilab.publish.pdf import print_book
signal.signal(signal.SIGINT, signal.default_int_handler)
print_book(pathlib.Path(sys.argv[1]), sys.argv[2])"""
    build = subprocess.Popen([sys.executable, "-c", code, built / "html", browser], cwd=SOURCES)
    try:
        while not pid.exists():
            assert build.poll() is None
            time.sleep(0.1)
        build.send_signal(signal.SIGINT)
        assert build.wait(120) == -signal.SIGINT
    finally:
        build.kill()
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid.read_text()), 0)
    assert not (built / PDF).exists() and not list(built.glob(".riccatilab-*/"))
