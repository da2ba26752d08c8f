"""Mentions become links, and the index is checked, in a book of two short chapters."""

import io
import os
import re

import nbformat
import pytest
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

from riccatilab.display.figures import caption_html
from riccatilab.publish.references.mentions import mentions
from riccatilab.publish.references.prose import passages

CONFIG = """
extensions = ["myst_nb", "riccatilab.publish.extension"]
myst_enable_extensions = ["dollarmath"]
nb_execution_mode = "off"
html_theme = "basic"
"""
TANKS = r"""# 1. Tanks

## Draining

The *time constant* sets the pace.

$$\dot h = -h \tag{1.1}$$

<figure><img alt=""><figcaption>Figure 1.1. The level, by (1.1).</figcaption></figure>

**Exercise 1.1 (by hand).** Solve it.
"""
PUMPS = "# 2. Pumps\n\nSee (1.1), figure 1.1 and exercise 1.1 in chapter 1.\n"
TERMS = "# Index\n\n```{terms}\ntime constant: 1 Draining\nlag: see time constant\n```\n"


def found(html):
    return [
        f"{mention.kind} {mention.number}"
        for passage in passages(html)
        for mention in mentions(passage.html, passage.before)
    ]


@pytest.mark.parametrize(
    ("html", "kind", "numbers"),
    [
        ("By (5.9), (A.1) and (1.10).", "equation", "5.9 A.1 1.10"),
        ("(2.1)–(2.3), eq. 2.4 (or (2.5a))", "equation", "2.1 2.3 2.4 2.5a"),
        ("The paper's (23) is (5.5), and this chapter’s (5.6)", "equation", "5.5 5.6"),
        ("<p>It is Lindahl's</p><p>(3.4) says</p>", "equation", "3.4"),
        ("Figures 4.3 and\n4.4, 2.5 times as fast", "figure", "4.3 4.4"),
        ("figures 4.1, 4.3 to 4.5, and 4.10.", "figure", "4.1 4.3 4.5 4.10"),
        ("Figure 4.3 and 2.5 s; Fig. 4.4b", "figure", "4.3 4.4"),
        ("Exercises 1.2–1.4", "exercise", "1.2 1.4"),
        ("chapters 1, 3 and 6; Chapter 2's", "chapter", "1 3 6 2"),
        ('<div class="stream"><pre>x = (1.5)\n✓ F is (1.7)</pre></div>', "equation", "1.7"),
    ],
)
def test_our_numbers_are_found(html, kind, numbers):
    assert found(html) == [f"{kind} {number}" for number in numbers.split()]


@pytest.mark.parametrize(
    "html",
    [
        "the paper's (23), his Figure 2 and Table 3.1",
        "Lindahl&#x27;s (3.4) and (3.5), <em>Lindahl’s</em> equation (3.6), his Figure 3.1",
        "the authors' (2.1), (3.4) of the report, chapter 3 of Anderson and Moore",
        "log(1.5), (0.5), (1.05), (1.0), (2.718), (1.5, 2.5), (1.5 m) and (1.2.3)",
        "the figure. 2.5 is its slope, to end the chapter. 3 remain",
        '<code>(1.1)</code><pre>✓ (1.1)</pre><span class="math">(1.1)</span><img alt="(1.1)">',
        '<span class="not-ours">(1.1)</span><script>a < "(1.1)"</script>',
        "<table><tr><th>Here</th><th>In the paper</th></tr><tr><td></td><td>(1.1)</td></tr>",
    ],
)
def test_other_numbers_are_not(html):
    assert found(html) == []


class Book:
    def __init__(self, folder):
        self.folder = folder
        (folder / "conf.py").write_text(CONFIG)
        self.write(index="# Book\n\n```{toctree}\n:glob:\n*\n```\n")
        self.write(tanks=TANKS, pumps=PUMPS, terms=TERMS)

    def write(self, **pages):
        for name, text in pages.items():
            (self.folder / f"{name}.md").write_text(text, encoding="utf-8")

    def build(self, **pages):
        """Change these pages, build what is out of date, and return the warnings."""
        self.write(**pages)
        out, warnings = self.folder.with_name("out"), io.StringIO()
        with patch_docutils(self.folder), docutils_namespace():
            app = Sphinx(self.folder, self.folder, out, out / "trees", "html", {}, None, warnings)
            app.build()
        for source in self.folder.iterdir():
            os.utime(source, (0, 0))  # So that only a page that is written again looks new.
        return warnings.getvalue()

    def html(self, page):
        return self.folder.with_name("out").joinpath(f"{page}.html").read_text("utf-8")

    def links(self, page):
        return re.findall(r'<a class="rl-ref[^>]* href="([^"]*)">([^<]*)', self.html(page))


@pytest.fixture
def book(tmp_path):
    (tmp_path / "source").mkdir()
    return Book(tmp_path / "source")


def test_mentions_link_across_pages_and_follow_a_target_that_moves(book):
    assert book.build() == ""
    assert book.links("pumps") == [
        ("tanks.html#equation-1-1", "(1.1)"),
        ("tanks.html#figure-1-1", "figure 1.1"),
        ("tanks.html#exercise-1-1", "exercise 1.1"),
        ("tanks.html", "chapter 1"),
    ]
    assert book.links("tanks") == [("#equation-1-1", "(1.1)")]
    for kind in ("equation", "figure", "exercise"):
        assert book.html("tanks").count(f'id="{kind}-1-1"') == 1
    assert 'href="tanks.html#draining">Draining (ch.\xa01)' in book.html("terms")
    (book.folder / "tanks.md").unlink()
    assert book.build(vats=TANKS) == ""
    assert book.links("pumps")[0] == ("vats.html#equation-1-1", "(1.1)")
    assert 'href="vats.html#draining"' in book.html("terms")


def test_a_figure_in_stored_outputs_is_a_target(book):
    output = nbformat.v4.new_output(
        "display_data", {"text/html": caption_html("Figure 3.1. Flow.")}
    )
    cells = [
        nbformat.v4.new_markdown_cell("# 3. Pipes\n\nSee Figure 3.1.\n\n## About (1.1)"),
        nbformat.v4.new_code_cell("draw()", outputs=[output]),
    ]
    metadata = {"language_info": {"name": "python"}}
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata=metadata), book.folder / "a.ipynb"
    )
    assert book.build() == ""
    assert book.links("a") == [("#figure-3-1", "Figure 3.1")]
    assert 'id="figure-3-1"' in book.html("a")


def test_a_change_that_strands_a_mention_on_another_page_is_reported(book):
    assert book.build() == ""
    warnings = book.build(tanks=TANKS.replace("1.1", "1.2"))
    assert re.search(r'pumps.md.*"…See \(1\.1\)" points nowhere', warnings)
    assert "no Figure 1.1" in warnings and "no Exercise 1.1" in warnings


def test_a_number_defined_twice_is_reported(book):
    warnings = book.build(pumps=PUMPS + "\n$$q = 1 \\tag{1.1}$$\n\n**Exercise 1.1.** Again.\n")
    assert "Equation (1.1) is defined twice: in pumps and in tanks" in warnings
    assert "Exercise 1.1 is defined twice" in warnings


def test_the_index_is_checked_when_only_a_chapter_changes(book):
    assert book.build() == ""
    warnings = book.build(tanks=TANKS.replace("Draining", "Emptying"))
    assert re.search(r'terms.md:4.*"time constant" leads to "1 Draining".*no such sec', warnings)
    assert 'not say "time constant"' in book.build(tanks=TANKS.replace("*time constant*", "valve"))


def test_faulty_index_entries_are_reported(book):
    lines = ["  stray: 1", "pace: 7 Draining", "tank: 1", "tank: 1", "lag: see delay", "valve"]
    warnings = book.build(terms="\n".join(["# Index", "```{terms}", *lines, "```"]))
    for fault in ("stray: 1", 'or page "7"', "given twice", 'see "delay"', '"valve" leads nowhere'):
        assert fault in warnings
