"""The commands as a new user gets them: from the wheel, installed outside the checkout."""

import json

import nbformat
import pytest
from installation import run
from playwright.sync_api import expect

from riccatilab.classroom.course import NUMBERS
from riccatilab.publish import content
from tools.browser import lab_server, run_all_cells

pytestmark = pytest.mark.slow
CHAPTERS = [path.stem for path in content.chapters()]


def test_verify(command, home):
    records = json.loads(run(command, "verify", "--json", cwd=home))
    assert len(records) == 128 + 651


def test_course_and_assignment(command, home):
    run(command, "course", "ma classe", cwd=home)
    assert len(list((home / "ma classe").glob("source/*/*.ipynb"))) == len(NUMBERS)
    run(command, "assignment", "2", "seul", cwd=home)
    assert len(list((home / "seul").glob("*.ipynb"))) == 1


def test_a_slider_in_jupyterlab_and_a_second_lab(browser, command, home):
    lab = [command, "lab", "mes chapitres"]
    with lab_server(lab, home) as address:
        page = browser.new_page()
        run_all_cells(page, address.format(f"{CHAPTERS[0]}.ipynb"))
        picture = page.locator("img.widget-image").nth(1)
        before = picture.screenshot()
        source = picture.get_attribute("src")
        page.locator(".rl-live input").first.fill("0.777")
        page.locator(".rl-live input").first.press("Enter")
        expect(picture).not_to_have_attribute("src", source, timeout=60_000)
        assert picture.screenshot() != before
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
        page.close()
    edited = home / "mes chapitres" / f"{CHAPTERS[0]}.ipynb"
    nbformat.write(nbformat.v4.new_notebook(), edited)
    mine = edited.read_bytes()
    with lab_server(lab, home):
        assert edited.read_bytes() == mine
