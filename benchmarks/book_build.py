"""A cold build of the book: its time and memory, and the weight and speed of each page."""

import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from riccatilab.publish import content
from riccatilab.publish.chromium import find_chromium
from riccatilab.publish.pdf import pages

# From the slider's event until every panel is decoded and has been painted, here on a canvas.
MOVE = """async explorer => {
    const slider = explorer.querySelector('input'), times = [];
    const context = new OffscreenCanvas(500, 400).getContext('2d', {willReadFrequently: true});
    explorer.scrollIntoView({behavior: 'instant'});
    await new Promise(wake => setTimeout(wake, 500));
    for (let i = 0; i <= 10; i++) {
        const start = performance.now(), stride = Math.ceil(slider.max / 10);
        slider.value = (slider.valueAsNumber + stride) % (Number(slider.max) + 1);
        slider.dispatchEvent(new Event('input'));
        while (explorer.ariaBusy === 'true') await scheduler.postTask(() => {});
        for (const image of explorer.querySelectorAll('img')) {
            const src = image.style.backgroundImage.slice(5, -2);
            for (const layer of [Object.assign(new Image(), {src}), image]) {
                if (!layer.complete) await layer.decode();
                context.drawImage(layer, 0, 0, image.width, image.height);
            }
            context.getImageData(0, 0, 1, 1);
        }
        times.push(performance.now() - start);
        await new Promise(wake => setTimeout(wake, 50));
    }
    return times;
}"""


def frame_times(path: Path, browser: Browser) -> str:
    """The median time of a new frame, for each explorer on the page."""
    with browser.new_page() as page:
        page.goto(path.as_uri())
        page.evaluate("async () => { await window.MathJax?.startup.promise; }")
        page.wait_for_timeout(2000)  # The browser is still busy with the page, or with its start.
        medians = [statistics.median(e.evaluate(MOVE)) for e in page.locator(".rl-explorer").all()]
    listed = ", ".join(f"{median:.0f}" for median in medians)
    return listed and f"; a new frame in {listed} ms (target 30)"


def main() -> None:
    with tempfile.TemporaryDirectory() as output, sync_playwright() as playwright:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "riccatilab", "book", "--output", output], check=True)
        seconds = time.perf_counter() - start
        # On Linux this is in kB, and covers every descendant that was waited for.
        largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3
        each = seconds / len(content.chapters())
        print(f"Cold build: {seconds:.0f} s, or {each:.1f} s a chapter (target 20)")
        print(f"Largest process: {largest:.0f} MB (target 1000)")
        html = Path(output, "html").resolve()
        browser = playwright.chromium.launch(executable_path=find_chromium())
        for page in pages(html):
            drawings = set(re.findall(r"_frames/\w+\.svg", page.read_text()))
            size = page.stat().st_size + sum((html / name).stat().st_size for name in drawings)
            print(f"{page.stem:26} {size / 1e6:.2f} MB (target 2){frame_times(page, browser)}")


if __name__ == "__main__":
    main()
