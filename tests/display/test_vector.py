import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from scipy.ndimage import gaussian_filter

from riccatilab.display.vector import drawing


def ink(png):
    """Blurred, since two renderers do not shade an edge's pixels alike."""
    return gaussian_filter(1 - imread(io.BytesIO(png))[..., :3], sigma=(3, 3, 0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "style"),
    [
        ("gain & 80% <b>", {"color": "tab:red"}),
        (r"$\frac{\omega_0^2}{\sqrt{T}}$", {"rotation": 30, "alpha": 0.5}),
        ("two\n \nlines", {"rotation": 90, "weight": "bold"}),
    ],
)
def test_a_browser_draws_text_as_matplotlib_does(browser, text, style):
    figure = Figure(figsize=(2, 2), dpi=300)
    figure.text(0.5, 0.5, text, size=16, ha="center", va="center", **style)
    figure.savefig(png := io.BytesIO(), dpi=300, facecolor="white")
    with browser.new_page(viewport={"width": 600, "height": 600}) as page:
        page.set_content(f"<body style='margin: 0'>{drawing(figure)}")
        ours, theirs = ink(page.screenshot()), ink(png.getvalue())
    assert np.linalg.norm(ours - theirs) < 0.25 * np.linalg.norm(theirs)
