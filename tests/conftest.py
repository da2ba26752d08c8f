import pytest
from playwright.sync_api import sync_playwright

from riccatilab.publish import BuildError
from riccatilab.publish.chromium import find_chromium


@pytest.fixture(scope="module")
def browser():
    try:
        chromium = find_chromium()
    except BuildError as error:
        pytest.skip(str(error))
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)
