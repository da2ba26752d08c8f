"""A student's Markdown, as nbconvert renders it for Formgrader and the feedback."""

import pytest
from bs4 import BeautifulSoup
from nbconvert.filters.markdown_mistune import markdown2html_mistune

from riccatilab.classroom.grading.markup import find_picture, harmless

ATTACHED = {"my plot.png": {"image/png": "AAAA"}, "bad.png": {"image/png": '"onload="go()'}}


def page(text):
    safe = harmless(text, lambda address: find_picture(address, ATTACHED, {}))
    return BeautifulSoup(markdown2html_mistune(safe), "html.parser")


@pytest.mark.parametrize(
    "text",
    [
        "for k<N and N>2",
        "a<b and c>d",
        "$a<b$ and $x_1 * y_1 * z_2$",
        "$$\\begin{aligned} F &= I \\\\\n G &< 0\\end{aligned}$$",
        "<!-- a remark --> & <script>go()</script>",
    ],
)
def test_text_and_formulas_show_as_they_were_typed(text):
    assert page(text).get_text().strip() == text


def test_common_markup_works():
    shown = page("F<br>= I, <b>so</b> `k<N`\n\n```python\nif a<b:\n\n    pass\n```\n\n**end**")
    assert shown.br and (shown.b.text, shown.code.text, shown.strong.text) == ("so", "k<N", "end")
    assert shown.pre.text == "if a<b:\n\n    pass\n"


@pytest.mark.parametrize("text", ["|a|b|\n|-|-|\n|1|2|", "a | b\n:-- | --:\n1 | 2"])
def test_a_table_keeps_its_columns_apart(text):
    assert [cell.text for cell in page(text).select("table.table td")] == ["1", "2"]


@pytest.mark.parametrize(
    "form", ["![](attachment:{})", '<img src="attachment:{}" width=300>', "![][1]\n\n[1]: {}"]
)
def test_a_picture_shows_or_is_said_to_be_missing(form):
    assert page(form.format("my%20plot.png")).img["src"] == "data:image/png;base64,AAAA"
    for name in ("lost.png", "bad.png"):
        assert page(form.format(name)).get_text().strip() == f"[missing picture: {name}]"


@pytest.mark.parametrize(
    "text",
    [
        "<script>go()</script><style>*{}</style><iframe src=x></iframe><svg onload=go()>",
        '<img src="https://example.org/a.png" onerror="go()"><b onclick=go()>b',
        '[a](javascript:go()) <a href="&#106;avascript:go()">a</a> <javascript:go()>',
        '<p style="position:fixed" class="score" id="a1-written">\n\n<form><input>',
        "$\\href{javascript:go()}{x}$",
        "<p>$&#92;href{javascript:go()}{x}$</p>",
        "</div></div><table><td><div></table></div>",
        "<pre>\r\r<script>go()</script>",
    ],
)
def test_nothing_runs_loads_or_leaves_its_cell(text):
    shown = page(text)
    (cell,) = shown.find_all(recursive=False)
    assert "\\href" not in shown.get_text()
    for tag in cell.find_all():
        assert tag.name in ("p", "a", "b", "pre", "table", "td", "section")
        assert tag.attrs.pop("class", ["table"]) == ["table"]
        assert set(tag.attrs) <= {"href", "rel"} and tag.get("href", "https").startswith("https")
