"""An explorer in JupyterLab.

Each frame is drawn before its message is answered. Until that answer ipywidgets keeps only a
control's newest value, so dragging or playing never builds up a queue.
"""

import traceback
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets

from riccatilab.display.canvas import Picture
from riccatilab.display.figures import COLUMNS, page_size, sheet
from riccatilab.display.frames import Explorer, Frame
from riccatilab.display.sliders import Slider, name_of

FRAMES_PER_PLAY = 60
# Colab has ipywidgets 7, where the trait has another name.
_PLAYING = "playing" if "playing" in widgets.Play.class_trait_names() else "_playing"


class Control:
    """A slider, its play button and its box, which all set one `value`."""

    def __init__(
        self, slider: Slider, redraw: Callable[[], None], complain: Callable[[str], None]
    ) -> None:
        self.slider, self.value = slider, slider.default
        self._redraw, self._complain, self._updating = redraw, complain, False
        # The handle counts stops. One that held the value itself would round a typed one.
        last = len(slider.live_values) - 1
        stride = max(1, last // FRAMES_PER_PLAY) if slider.is_continuous else 1
        interval = min(700, max(50, round(1000 * slider.seconds * stride / last)))
        self.handle = widgets.IntSlider(
            max=last, readout=False, tooltip=slider.label, layout={"flex": "1 1 120px"}
        )
        self.player = widgets.Play(
            max=last, step=stride, interval=interval, repeat=True, show_repeat=False
        )
        self.box = widgets.Text(continuous_update=False) if slider.allowed else widgets.Label()
        self.box.layout = {"width": "7.5em" if slider.allowed else "auto", "min_width": "7.5em"}
        self.set(self.value)
        for source in (self.handle, self.player, self.box):
            source.observe(self._changed, names="value")
        self.player.observe(self._start_where_the_handle_is, names=_PLAYING)
        label = widgets.Label(slider.label, layout={"min_width": "12em"})
        self.row = widgets.Box(
            [label, self.handle, self.box, self.player], layout={"flex_flow": "row wrap"}
        )

    def set(self, value: Any, source: widgets.Widget | None = None) -> None:
        """Take the value, and show it on the handle and in the box, unless it came from there."""
        stops = self.slider.live_values
        nearest = min(stops, key=lambda stop: abs(stop - value)) if self.slider.allowed else value
        position = stops.index(nearest)
        shown = (self.handle, position), (self.box, name_of(value))
        self.value, self._updating = value, True
        for widget, state in shown:
            if widget is not source:
                widget.value = state
        self._updating = False

    def stop_playing(self) -> None:
        setattr(self.player, _PLAYING, False)

    def _start_where_the_handle_is(self, change: Any) -> None:
        if change.new:
            self.player.value = self.handle.value

    def _changed(self, change: Any) -> None:
        if self._updating:
            return
        source = change.owner
        if source is not self.player:
            self.stop_playing()
        try:
            typed = source is self.box
            value = self.slider.read(change.new) if typed else self.slider.live_values[change.new]
        except ValueError as error:
            self._complain(f"{error} The picture is still for {name_of(self.value)}.")
        else:
            # The picture goes first: the browser takes its messages one at a time.
            self.value = value
            self._redraw()
            self.set(value, source)


class LiveView:
    """The controls, the panels and the line of text under them, as one `widget`."""

    def __init__(self, explorer: Explorer, first: Frame) -> None:
        self.explorer = explorer
        self.controls = [Control(s, self._redraw, self._say) for s in explorer.sliders.values()]
        self._size = page_size(explorer.axes[0])
        width = self._size[0] * min(len(explorer.axes), COLUMNS)
        self.layers = [
            widgets.Image(format="svg+xml", width=width, layout={"grid_area": "1/1", "margin": "0"})
            for _ in Picture._fields
        ]
        self.readout = widgets.HTML(layout={"flex": "1"})
        self.reset = widgets.Button(description="Reset", layout={"width": "6em"})
        self.reset.on_click(self._reset)
        picture = widgets.GridBox(self.layers)
        self.widget = widgets.VBox(
            [*(c.row for c in self.controls), widgets.HBox([self.readout, self.reset]), picture],
            layout={"max_width": "760px"},
        )
        self.widget.add_class("rl-live")
        self._present(first)

    def _reset(self, _button: object) -> None:
        for control in self.controls:
            control.stop_playing()
            control.set(control.slider.default)
        self._redraw()

    def _redraw(self) -> None:
        try:
            self._present(self.explorer.frame(tuple(control.value for control in self.controls)))
        except Exception as error:  # ipywidgets would hide it in the log.
            self._say(
                f"This setting cannot be drawn: {str(error).rstrip('.') or type(error).__name__}. "
                "The picture shows an earlier one.",
                f"<details><summary>Details</summary><pre>{escape(traceback.format_exc())}</pre>"
                "</details>",
            )

    def _present(self, frame: Frame) -> None:
        # A message takes several milliseconds, so all the panels travel in one.
        for image, drawings in zip(self.layers, zip(*frame.pictures, strict=True), strict=True):
            image.value = sheet(drawings, self._size).encode()
        self._write(escape(frame.readout))

    def _say(self, problem: str, details: str = "") -> None:
        self._write(f'<mark role="alert">{escape(problem)}</mark>{details}')

    def _write(self, html: str) -> None:
        # Room for two lines, so that the picture does not jump as the text changes.
        self.readout.value = f'<div style="line-height: 1.4; min-height: 2.8em">{html}</div>'
