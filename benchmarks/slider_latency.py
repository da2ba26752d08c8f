"""From a key press to the new picture in JupyterLab: the explorer against plain `interact`.

Run from the checkout's root: python -m benchmarks.slider_latency
"""

import statistics
import sys
import tempfile
from pathlib import Path

import nbformat
from playwright.sync_api import Browser, Locator, sync_playwright

from riccatilab.publish import content
from riccatilab.publish.chromium import find_chromium
from tools.browser import lab_server, run_all_cells

# The first explorer of each of these chapters is measured.
CHAPTERS = (1, 3, 5)

# Run before the chapter: remember the explorer, and show no other figure.
RECORD = """
import riccatilab.display as shown

def record(draw, explore=shown.explore, **options):
    global recorded
    recorded = draw, options
    explore(draw, **options)

shown.explore, shown.show = record, lambda *axes, **text: None
"""
# The same drawing function, first slider and size on the page.
PEER = """
import inspect
import matplotlib.pyplot as plt
from ipywidgets import SelectionSlider, interact

def peer(draw, options):
    sliders = {name: s for name, s in options.items() if isinstance(s, shown.Slider)}
    values = {name: s.default for name, s in sliders.items()}
    count = len(inspect.signature(draw).parameters) - len(sliders)
    name, slider = next(iter(sliders.items()))

    @interact(value=SelectionSlider(options=slider.live_values, value=slider.default))
    def _(value):
        size = 5 if count == 1 else 3.7 * count, options.get("height", 3.1)
        figure, axes = plt.subplots(1, count, figsize=size, squeeze=False)
        print(draw(*axes[0], **values | {name: value}))
        plt.show()

peer(*recorded)
"""

ARM = """cell => {
    const images = () => [...cell.querySelectorAll('img:not(.rl-spare *)')];
    const sources = () => images().map(image => image.src);
    // The last image holds the curves of all the panels, for both rivals.
    const before = sources();
    window.latency = new Promise(resolve => addEventListener('keydown', async () => {
        const start = performance.now();
        const changed = () => sources().length && sources().at(-1) !== before.at(-1);
        while (!changed()) await new Promise(wake => setTimeout(wake, 1));
        await Promise.all(images().map(image => image.decode()));
        resolve(performance.now() - start);
    }, {once: true, capture: true}));
}"""


def latency(cell: Locator, key: str) -> float:
    # A reader has hold of the slider already, so scrolling and focusing are not timed.
    cell.locator("img:visible").first.scroll_into_view_if_needed()
    cell.locator(".noUi-handle").first.focus()
    cell.page.wait_for_timeout(500)
    cell.evaluate(ARM)
    cell.page.keyboard.press(key)
    return cell.page.evaluate("window.latency")


def up_to_the_first_explorer(chapter: int) -> nbformat.NotebookNode:
    notebook = nbformat.read(content.chapters()[chapter - 1], 4)
    sources = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    last = next(i for i, source in enumerate(sources) if "explore(" in source)
    notebook.cells = [*map(nbformat.v4.new_code_cell, [RECORD, *sources[: last + 1], PEER])]
    return notebook


def ratio(chapter: int, browser: Browser) -> float:
    with tempfile.TemporaryDirectory() as folder:
        nbformat.write(up_to_the_first_explorer(chapter), Path(folder, "latency.ipynb"))
        command = [sys.executable, "-m", "riccatilab", "lab", "."]
        with lab_server(command, Path(folder)) as address, browser.new_page() as page:
            run_all_cells(page, address.format("latency.ipynb"))
            cells = [page.locator(".jp-Cell:has(.noUi-handle)").nth(i) for i in (0, 1)]
            cells[1].locator("img").wait_for()
            keys = (["ArrowRight"] * 3 + ["ArrowLeft"] * 3) * 3
            rounds = [[latency(cell, key) for cell in cells] for key in keys]
    ours, peer = map(statistics.median, zip(*rounds, strict=True))
    print(f"Chapter {chapter}: explorer {ours:.0f} ms, interact {peer:.0f} ms: {ours / peer:.2f}")
    return ours / peer


def main() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium())
        ratios = [ratio(chapter, browser) for chapter in CHAPTERS]
    print(f"Median ratio: {statistics.median(ratios):.2f} (target 0.25)")


if __name__ == "__main__":
    main()
