"""The built book in a browser."""

import math
import re
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from riccatilab.publish import content
from riccatilab.publish.pdf import pages

pytestmark = pytest.mark.slow
CHAPTERS = [path.stem for path in content.chapters()]
NOTEBOOKS = [path.stem for path in content.book_notebooks()]
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "color_scheme": "dark"}

# The explorers of which some panel cannot be seen whole, below the header, with all its sliders.
OUT_OF_SIGHT = """() => [...document.querySelectorAll('.rl-explorer')].filter(explorer => {
    const images = [...explorer.querySelectorAll('img')];
    const groups = images.length <= 2 ? [images] : images.map(image => [image]);
    return groups.some(group => {
        scrollBy({top: group[0].getBoundingClientRect().top - 52, behavior: 'instant'});
        const controls = explorer.querySelector('.rl-controls').getBoundingClientRect();
        const bottom = group.at(-1).getBoundingClientRect().bottom;
        return controls.bottom > innerHeight + 1 || bottom > controls.top + 1;
    });
}).map(explorer => explorer.querySelector('figcaption').innerText)"""

SCROLLS_SIDEWAYS = """() => [...document.querySelectorAll('body *')].filter(element =>
    element.scrollWidth > element.clientWidth + 1
    && /auto|scroll/.test(getComputedStyle(element).overflowX)
).map(element => element.innerText.slice(0, 60))"""

SCROLLING_IS_MARKED = """() => [...document.querySelectorAll('article :is(pre, div.math)')].every(
    block => block.scrollWidth <= block.clientWidth || block.getAttribute('tabindex') === '0')"""


def serious_faults(page):
    """What axe-core finds, once the page has had time to mark the blocks that scroll."""
    page.wait_for_function(SCROLLING_IS_MARKED)
    # Preloading would fetch the style sheets again, for a rule that is off.
    options = {"resultTypes": ["violations"], "preload": False}
    faults = Axe().run(page, options=options).response["violations"]
    serious = [fault for fault in faults if fault["impact"] in ("serious", "critical")]
    return {fault["id"]: fault["nodes"][0]["html"] for fault in serious}


@pytest.mark.parametrize("served", [True, False], ids=["server, desktop", "file, dark phone"])
def test_every_page_renders(visit, html, server, served):
    assert [page.stem for page in pages(html) if page.parent.name == "notebooks"] == NOTEBOOKS
    for path in pages(html):
        address = f"{server}/{path.relative_to(html).as_posix()}" if served else path.as_uri()
        page = visit(address, **({} if served else PHONE))
        page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
        assert page.locator("mjx-merror, mjx-mtext[style*=red]").count() == 0, path.name
        assert page.locator("article .math:not(:has(mjx-container))").count() == 0, path.name
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path.name
        pictures = "[...document.images].every(i => i.naturalWidth > 0 && i.alt)"
        assert page.evaluate(pictures), path.name
        assert page.locator(".rl-figure img:not([src$='.svg'])").count() == 0, path.name
        assert serious_faults(page) == {}, path.name
        if served:
            assert page.viewport_size["width"] == 1280
            assert page.evaluate(SCROLLS_SIDEWAYS) == [], path.name
        else:
            assert page.evaluate(OUT_OF_SIGHT) == [], path.name
        page.locator("pre, code, .sig, .math").evaluate_all("all => all.forEach(e => e.remove())")
        raw = re.findall(r".{0,30}(?:\$|\\[a-z(]|\*\*|:::).{0,30}", page.inner_text("article"))
        assert not raw, path.name
        page.close()


@pytest.mark.parametrize("name", ["book/index", *(f"notebooks/{name}" for name in NOTEBOOKS)])
def test_every_slider_works_by_keyboard_with_no_kernel(visit, html, name):
    address = (html / f"{name}.html").as_uri()
    page = visit(address, formulas=False)
    explorers = page.locator(".rl-explorer").all()
    assert explorers
    shown = "e => [...e.querySelectorAll('img')].map(i => i.src).join()"
    loaded = "e => Promise.all([...e.querySelectorAll('img')].map(i => i.decode()))"
    for explorer in explorers:
        sliders = explorer.locator("input").all()
        settings = math.prod(int(slider.get_attribute("max")) + 1 for slider in sliders)
        lone = len(sliders) == 1 and sliders[0].get_attribute("data-continuous") is not None
        assert settings >= (60 if lone else 40), explorer.locator("figcaption").inner_text()
        for label in explorer.locator("label").all():
            slider, seen = label.locator("input"), set()
            start = slider.input_value()
            for key in ("End", "Home", "ArrowRight"):
                slider.press(key)
                expect(explorer).not_to_have_attribute("aria-busy", "true")
                explorer.evaluate(loaded)
                seen.add((label.locator("output").inner_text(), explorer.evaluate(shown)))
            values, pictures = zip(*seen, strict=True)
            assert len(set(values)) > 1 and len(set(pictures)) > 1, label.inner_text()
            slider.fill(start)
    assert page.url == address


def test_the_search_page_is_accessible_and_a_fault_would_be_seen(visit, server):
    page = visit(f"{server}/search.html?q=gain")
    expect(page.locator("#search-results a").first).to_be_visible()
    assert serious_faults(page) == {}
    page.add_style_tag(content="h1 { color: #ddd !important }")
    assert "color-contrast" in serious_faults(page)


def test_the_tab_key_soon_reaches_a_slider(visit, html):
    page = visit((html / f"notebooks/{CHAPTERS[0]}.html").as_uri())
    first, second, *_ = (e.locator("input").first for e in page.locator(".rl-explorer").all())
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(first).to_be_focused()
    expect(first).to_be_in_viewport()
    page.locator(".rl-skip").first.press("Enter")
    expect(second).to_be_focused()
    assert page.locator("mjx-container").count() > 100
    assert page.locator("mjx-container[tabindex='0']").count() == 0


def test_an_explorer_plays_and_pauses(visit, html):
    page = visit((html / "book/index.html").as_uri())
    slider, button = page.locator(".rl-control input"), page.locator(".rl-control button")
    slider.fill("0")
    button.click()
    page.wait_for_function("document.querySelector('.rl-control input').valueAsNumber > 1")
    button.click()
    paused = slider.input_value()
    page.wait_for_timeout(400)
    assert slider.input_value() == paused
    slider.fill(str(int(slider.get_attribute("max")) - 2))
    button.click()
    expect(page.locator(".rl-readout")).to_contain_text("The second falls")
    expect(slider).to_have_value(slider.get_attribute("max"))
    expect(button).to_have_attribute("aria-pressed", "false")


def test_the_released_addresses_lead_to_pages(html):
    chapters = "sampling conversion euler_matrix step_length exact_discretization your_own_plant"
    others = "index notation scorecard reference teaching benchmarks contributing bibliography"
    names = [f"notebooks/0{i}_{name}" for i, name in enumerate(chapters.split(), start=1)]
    for name in ["index", *names, *(f"book/{name}" for name in others.split())]:
        assert (html / f"{name}.html").is_file()


def test_touch_and_the_menu_on_a_phone(visit, html):
    page = visit((html / "book/index.html").as_uri(), **PHONE)
    picture = page.locator(".rl-explorer img").first
    before = picture.get_attribute("src")
    page.locator(".rl-explorer input").first.tap(position={"x": 3, "y": 10})
    expect(picture).not_to_have_attribute("src", before)
    page.locator(".primary-toggle:visible").tap()
    page.locator("a.reference:visible", has_text="Notation").last.tap()
    expect(page).to_have_url(re.compile("notation"))


def test_without_javascript_the_default_frame_shows_and_no_dead_slider(visit, html):
    page = visit((html / f"notebooks/{CHAPTERS[0]}.html").as_uri(), java_script_enabled=False)
    expect(page.locator(".rl-explorer img").first).to_be_visible()
    expect(page.locator(".rl-explorer input").first).to_be_hidden()


def test_search_finds_a_chapter(visit, html, server):
    for root in (server, html.as_uri()):
        page = visit(f"{root}/search.html?q=Hirota")
        expect(page.locator("#search-results a[href*='05_exact']").first).to_be_visible()


def test_links_lead_somewhere(html):
    for path in pages(html):
        for link in re.findall(r'<a [^>]*?href="([^"]+)"', path.read_text()):
            parts = urlsplit(link)
            if not parts.scheme:
                target = path.parent / url2pathname(parts.path) if parts.path else path
                assert target.is_file(), (path.name, link)
                anchor = f'id="{unquote(parts.fragment)}"'
                assert not parts.fragment or anchor in target.read_text(), (path.name, link)


@pytest.mark.parametrize("chapter", content.chapters(), ids=CHAPTERS)
def test_a_chapter_downloads_as_its_notebook_and_folds_its_solutions(html, chapter):
    page = (html / "notebooks" / f"{chapter.stem}.html").read_text()
    assert f"../_sources/notebooks/{chapter.name}" in page
    assert (html / "_sources/notebooks" / chapter.name).read_bytes() == chapter.read_bytes()
    for cell in re.finditer("tag_solution", page):
        before = page[: cell.start()]
        assert before.count("<details") > before.count("</details>")
