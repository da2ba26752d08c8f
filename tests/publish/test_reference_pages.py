"""Previews, anchors, the index and the search, in the built book."""

import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow
SMALL = {"viewport": {"width": 320, "height": 568}, "color_scheme": "dark"}
FITS = """box => {
    const {left, top, right, bottom} = box.getBoundingClientRect();
    return left >= 0 && top >= 0 && right <= innerWidth && bottom <= innerHeight
        && box.scrollWidth <= box.clientWidth && box.scrollHeight <= box.clientHeight + 1;
}"""
# A link to each equation of the book, on a page that has no formula of its own.
LINK_TO_ALL = """async () => {
    const links = (await bookReferences.targets()).filter(target => target.latex).map(target =>
        `<a class="rl-to-equation" href="#${target.anchor}">(${target.number})</a>`);
    document.querySelector('article h1').insertAdjacentHTML('afterend', links.join(' '));
}"""
MISFITS = f"""async () => {{
    const misfits = [];
    for (const link of document.querySelectorAll('a.rl-to-equation')) {{
        link.focus();
        while (!link.hasAttribute('aria-describedby')) await new Promise(go => setTimeout(go));
        const box = document.querySelector('.rl-preview');
        if (box.querySelector('mjx-merror') || !({FITS})(box)) misfits.push(link.hash);
    }}
    return misfits;
}}"""
SEARCH_AGAIN = """query => {
    DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;  // Quoting each page found is slow.
    document.querySelector('#search-results').replaceChildren();
    Search.performSearch(query);
}"""
AT_THE_TOP = """() => {
    const {top} = document.querySelector(':target').getBoundingClientRect();
    return top >= document.querySelector('.bd-header-article').offsetHeight && top < 200;
}"""


def test_every_equation_fits_a_small_screen_on_focus(visit, html):
    page = visit((html / "book/bibliography.html").as_uri(), **SMALL)
    assert not page.evaluate("'bookTargets' in window")
    page.evaluate(LINK_TO_ALL)
    assert page.locator("a.rl-to-equation").count() > 100
    assert page.evaluate(MISFITS) == []
    assert page.get_by_role("tooltip").is_visible()
    page.emulate_media(media="print")
    assert page.locator(".rl-preview").is_hidden()


def test_hover_shows_an_equation_and_a_click_leads_to_it_even_in_a_fold(visit, html):
    page = visit((html / "notebooks/08_set_points.html").as_uri() + "#figure-8-3")
    page.wait_for_function(AT_THE_TOP)
    preview, target = page.get_by_role("tooltip"), page.locator("#equation-8-4")
    link = page.locator("a[href='#equation-8-4']:visible").last
    link.hover()
    formula = "mjx-assistive-mml"
    assert preview.locator(formula).text_content() == target.locator(formula).text_content()
    page.keyboard.press("Escape")
    assert preview.count() == 0
    target.evaluate("""equation => {
        const fold = document.createElement('details');
        equation.replaceWith(fold);
        fold.append(equation);
    }""")
    assert target.is_hidden()
    link.click()
    target.wait_for()
    page.wait_for_function(AT_THE_TOP)


@pytest.mark.parametrize("served", [True, False], ids=["server", "file"])
def test_search_leads_to_numbers_and_terms(visit, html, server, served):
    root = server if served else html.as_uri()
    page = visit(f"{root}/search.html?q=5.9", formulas=False)
    results = page.locator("#search-results li > a")
    assert results.first.get_attribute("href").endswith("05_exact_discretization.html#figure-5-9")
    for query, anchors in {
        "5.2": ["equation-5-2", "figure-5-2", "exercise-5-2"],
        "(a.1)": ["equation-A-1"],
        "Figure 5.2": ["figure-5-2"],
        "detectable": ["no-deadline"],
        "discrete algebraic Riccati equation": ["no-deadline"],
        "MPC": ["planning-with-the-limit"],
    }.items():
        page.get_by_text("Search finished").wait_for()
        page.evaluate(SEARCH_AGAIN, query)
        for i, anchor in enumerate(anchors):
            assert results.nth(i).get_attribute("href").endswith(f"#{anchor}"), query


def test_the_contents_show_the_parts_and_end_with_the_index(visit, html):
    page = visit((html / "book/terms.html").as_uri(), formulas=False)
    contents = page.locator(".bd-docs-nav")
    expect(contents).to_contain_text(re.compile("The five papers.*From a gain to a", re.DOTALL))
    expect(contents.locator("a").last).to_have_text("Index")
    assert page.locator(".rl-index > ul > li").count() >= 100
