"""Matplotlib's artists as compact SVG."""

import functools
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from riccatilab.display.style import DPI

POINTS_PER_INCH = 72

_BETWEEN_TAGS = re.compile(r">\s+<")
_UNUSED = re.compile(r"<!--.*?-->|<defs><style.*?</style></defs>|<metadata>.*?</metadata>", re.S)
_COORDINATES = re.compile(r' (d|x|y)="([^"]*)"')
_PAST_ONE_DECIMAL = re.compile(r"(?<=\.\d)\d+")
_AROUND_COMMANDS = re.compile(r"\s*([MLQCz])\s*")
# Letters are drawn on a grid with this many lines to the font's size.
_LETTER_GRID = 500
_RELATIVE = {Path.MOVETO: "m", Path.LINETO: "l", Path.CURVE3: "q", Path.CURVE4: "c"}


class _Renderer(RendererSVG):
    """Matplotlib's own, but it remembers the texts that it has set from one frame to the next."""

    def __init__(self, width: float, height: float, stream: io.StringIO) -> None:
        nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        super().__init__(width, height, stream, image_dpi=DPI, metadata=nothing)

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        return _text_size(s, prop.copy(), ismath)

    def _draw_text_as_path(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any, *_: Any
    ) -> None:
        """One path for the text. A browser is slow to draw Matplotlib's <use> for each letter."""
        scale = prop.get_size_in_points() / _LETTER_GRID
        opacity = gc.get_alpha() if gc.get_forced_alpha() else gc.get_rgb()[3]
        self.writer.element(
            "path",
            d=_outline(s, prop.copy(), ismath),
            transform=f"translate({x:.2f} {y:.2f})rotate({-angle:g})scale({scale:g} {-scale:g})",
            style=f"fill:{to_hex(gc.get_rgb())};opacity:{opacity:g}",
        )

    def open_group(self, s: str, gid: str | None = None) -> None:
        """Groups are numbered as they come, which would make equal drawings differ."""

    def close_group(self, s: str) -> None:
        pass


_text_size = functools.lru_cache(4096)(text_to_path.get_text_width_height_descent)


@functools.lru_cache(4096)
def _outline(text: str, font: Any, ismath: Any) -> str:
    """The text as SVG path data, in whole steps from point to point."""
    vertices, codes = text_to_path.get_text_path(font, text, ismath)
    points = np.reshape(vertices, (-1, 2)) * (_LETTER_GRID / text_to_path.FONT_SCALE)
    data, here, start = "", np.zeros(2), np.zeros(2)
    for segment, code in Path(points.round(), codes).iter_segments(simplify=False):
        if code == Path.CLOSEPOLY:
            data, here = data + "z", start
            continue
        steps = (segment.reshape(-1, 2) - here).astype(int)
        data += _RELATIVE[code] + " ".join(map(str, steps.flat)).replace(" -", "-")
        here = segment[-2:]
        start = here if code == Path.MOVETO else start
    return data


@contextmanager
def in_points(figure: Figure) -> Iterator[None]:
    """Measure the figure in SVG's units, and keep its layout as it is."""
    dpi, engine = figure.dpi, figure.get_layout_engine()
    figure.dpi = POINTS_PER_INCH
    figure.set_layout_engine("none")
    salt, matplotlib.rcParams["svg.hashsalt"] = matplotlib.rcParams["svg.hashsalt"], "riccatilab"
    try:
        yield
    finally:
        matplotlib.rcParams["svg.hashsalt"] = salt
        figure.dpi = dpi
        figure.set_layout_engine(engine or "none")


def elements(figure: Figure, artists: Sequence[Artist]) -> str:
    """The SVG elements that draw these artists, in a figure that is `in_points`."""
    stream, (width, height) = io.StringIO(), figure.get_size_inches()
    vector = _Renderer(width * POINTS_PER_INCH, height * POINTS_PER_INCH, stream)
    renderer: Any = MixedModeRenderer(figure, width, height, DPI, vector)
    # A last artist that draws nothing ends any raster image that is still open.
    for artist in [*artists, _End()]:
        artist.draw(renderer)
    vector.finalize()
    svg = stream.getvalue()
    return _compact(svg[svg.index(">", svg.index("<svg")) + 1 : svg.rindex("</svg>")])


def document(figure: Figure, body: str) -> str:
    width, height = figure.get_size_inches() * POINTS_PER_INCH
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'viewBox="0 0 {width:g} {height:g}" stroke-linejoin="round">{body}</svg>'
    )


def drawing(figure: Figure) -> str:
    """A whole figure as an SVG document."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    with in_points(figure):
        return document(figure, elements(figure, [figure]))


class _End(Artist):
    def draw(self, renderer: Any) -> None:
        pass


def _compact(svg: str) -> str:
    """Drop what draws nothing, and the digits below a tenth of a point."""

    def shorten(match: re.Match[str]) -> str:
        numbers = _AROUND_COMMANDS.sub(r"\1", _PAST_ONE_DECIMAL.sub("", match[2]))
        return f' {match[1]}="{numbers}"'

    svg = _UNUSED.sub("", _BETWEEN_TAGS.sub("><", svg.strip()))
    return _COORDINATES.sub(shorten, svg).replace(": ", ":").replace("; ", ";")
