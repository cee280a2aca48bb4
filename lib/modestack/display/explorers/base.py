"""An explorer: controls above one picture, which is replaced in place as they move."""

import base64
import html
import inspect
import math
import struct
import time
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import ipywidgets as widgets
import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from modestack._summary import as_text
from modestack.display import style
from modestack.display.explorers import scales

PALE = "#AAAAAA"  # with black, for explorers whose neighbouring figures give the colours to the EOSs
_SIZE = (8.4, 3.6)  # inches, at 100 dots each
_LEGEND: dict[str, Any] = {
    "loc": "lower left",
    "bbox_to_anchor": (0, 1.01),
    "borderaxespad": 0,
    "borderpad": 0.2,
    "fontsize": 9.5,
    "handlelength": 1.5,
    "handletextpad": 0.4,
    "columnspacing": 1,
    "labelspacing": 0.2,
}
# Three controls to a row on a 1280-pixel screen, each under its label, which leaves it a long track.
_STYLE = """<style>
.modestack-controls { flex-flow: row wrap; align-items: flex-end; column-gap: 12px; overflow: visible }
.modestack-controls > .jupyter-widgets { width: 266px; margin: 2px 0; flex: none }
.modestack-controls > .widget-inline-hbox { flex-flow: row wrap; height: auto; overflow: visible }
.modestack-controls > .widget-inline-hbox > .widget-label {
    width: 100%; margin: 0; text-align: left; line-height: 18px; height: 18px }
.modestack-controls .slider-container { flex: 1 1 0; margin-left: 10px }
.modestack-controls .widget-readout { flex: 0 0 56px; min-width: 56px }
.modestack-controls select { flex: 1 1 0; height: 28px }
</style>"""


def _png(pixels: Any) -> bytes:
    """RGBA pixels as a PNG file. Pillow tries several filters on each row, which takes over twice as long."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each starts with its filter: none
    rows[:, 1:] = pixels.reshape(height, -1)
    header = struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(rows.data, 1), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )


class View(NamedTuple):
    """What an explorer shows for one setting of its controls."""

    extent: scales.Extent  # what should be in view
    draw: Callable[..., str]  # takes the axes of each panel, adds the curves and returns the headline
    code: str = ""  # Python that reproduces the picture, after `import modestack as ms`


class Explorer:
    """Shows the `View` that `view(**values of the controls)` returns, at every move.

    `setup` has one argument for each panel's axes, and gives the scales, labels and fixed marks.
    Curves with a label get a legend of `legend_rows` rows above their panel. After a change to one
    of `controls`, `image.value` is the picture as a PNG file, and `headline` is its sentence.

    Whenever a control other than a slider changes, the axes are fitted to the view's extent:
    for the sliders as they stand, as they started, and as each entry of
    `reach` moves them from the start. While a slider moves the axes hold, so that only the physics
    moves, and an arrow points to what has left them.

    With `reseed`, a button of that name changes the `seed` given to `view`; until then the same
    random draws are reused. A `ValueError` is shown in place of the headline, and the last good
    picture stays.

    The picture is one image widget, not an output area, which would blank and resize between
    frames. The browser holds back further moves until the kernel has answered the last, so
    no backlog of frames can form.
    """

    def __init__(
        self,
        controls: Mapping[str, widgets.ValueWidget],
        setup: Callable[..., None],
        view: Callable[..., View],
        *,
        reach: Sequence[Mapping[str, float]] = (),
        legend_rows: int = 1,
        reseed: str | None = None,
    ) -> None:
        self.controls = dict(controls)
        self._setup = setup
        self._view = view
        self._legend_rows = legend_rows
        self._seed = {"seed": 0} if reseed else {}
        self.headline = self.code = ""
        self.compute_seconds = 0.0
        self._start = {name: each.value for name, each in self.controls.items() if hasattr(each, "min")}
        self._reach = [self._start | dict(moved) for moved in ({}, *reach)]
        self._choices: list[Any] | None = None
        with mpl.rc_context(style.RC):
            self.figure = Figure(_SIZE, dpi=100)
        self._canvas = FigureCanvasAgg(self.figure)

        width, height = self._canvas.get_width_height()
        self.image = widgets.Image(format="png", width=width, height=height)
        self.image.layout = widgets.Layout(max_width="100%", height="auto", flex="none")
        self.text = widgets.HTML(layout=widgets.Layout(min_height="52px", max_width=f"{width}px"))
        self.listing = widgets.HTML()
        inputs: list[widgets.Widget] = list(self.controls.values())
        if reseed:
            self.button = widgets.Button(description=reseed)
            self.button.on_click(self._reseed)
            inputs.append(self.button)
        panel = widgets.Box(inputs, layout=widgets.Layout(max_width=f"{width}px"))
        panel.add_class("modestack-controls")
        sheet = widgets.HTML(_STYLE, layout=widgets.Layout(display="none"))
        self.widget = widgets.VBox([sheet, panel, self.text, self.image])
        self.widget.add_class("modestack-explorer")
        self.text.add_class("modestack-headline")
        for control in self.controls.values():
            control.observe(self.update, "value")
        self.update()
        if self.code:
            self.widget.children += (self.listing,)

    def _artists(self) -> list[Any]:
        return [artist for ax in self._axes for artist in ax.get_children() if artist is not ax.get_legend()]

    def _reseed(self, _: object) -> None:
        self._seed["seed"] += 1
        self.update()

    def _say(self, text: str, colour: str = "inherit") -> None:
        self.headline = text
        look = f"font-size:15px;line-height:22px;padding-top:4px;color:{colour}"
        self.text.value = f'<div style="{look}">{as_text(text)}</div>'

    def update(self, _: object = None) -> None:
        """Recompute and redraw for the present values of the controls."""
        values = {name: control.value for name, control in self.controls.items()} | self._seed
        try:
            start = time.perf_counter()
            view = self._view(**values)
            self.compute_seconds = time.perf_counter() - start
            choices = [value for name, value in values.items() if name not in self._start | self._seed]
            with mpl.rc_context(style.RC):
                if choices != self._choices:
                    self._fit([view, *(self._view(**values | moved) for moved in self._reach)])
                    self._choices = choices
                headline = self._render(view)
        except ValueError as error:
            self._say(str(error), "var(--jp-error-color1, #d32f2f)")
            return
        self._say(headline)
        if view.code:
            self.code = f"import modestack as ms\n{view.code}"
            look = "line-height:18px;margin:4px 0;font-size:13px;white-space:pre-wrap"
            self.listing.value = f'<pre style="{look}">{html.escape(self.code)}</pre>'

    def _fit(self, views: Sequence[View]) -> None:
        """Draw the empty axes. Ticks and labels would be most of the cost of a frame, so they are kept."""
        self.figure.clear()
        self.figure.set_layout_engine(ConstrainedLayoutEngine())
        panels = len(inspect.signature(self._setup).parameters)
        self._axes = list(self.figure.subplots(1, panels, squeeze=False)[0])
        if self._legend_rows:
            self._axes[0].set_title("\n".join(" " * self._legend_rows), pad=10)  # room for the legends
        self._setup(*self._axes)
        scales.fit(self._axes, [view.extent for view in views])
        for ax in self._axes:
            ax.set_autoscale_on(False)
        self._canvas.draw()
        self.figure.set_layout_engine("none")
        self._empty = self._canvas.copy_from_bbox(self.figure.bbox)
        self._labelled = self._empty
        self._fixed = set(self._artists())
        self._labels: list[list[str]] | None = None

    def _restore_background(self) -> None:
        """The empty axes and the legends, which are set again only when their words change."""
        entries = [
            [each for each in ax.get_legend_handles_labels()[0] if each not in self._fixed]
            for ax in self._axes
        ]
        labels = [[str(each.get_label()) for each in handles] for handles in entries]
        if labels == self._labels:
            self._canvas.restore_region(self._labelled)
            return
        self._canvas.restore_region(self._empty)
        for ax, handles in zip(self._axes, entries, strict=True):
            if handles:
                ax.legend(handles=handles, ncols=math.ceil(len(handles) / self._legend_rows), **_LEGEND)
                self.figure.draw_artist(ax.get_legend())
        self._labels, self._labelled = labels, self._canvas.copy_from_bbox(self.figure.bbox)

    def _render(self, view: View) -> str:
        for ax in self._axes:
            ax.containers.clear()
            ax.set_prop_cycle(style.RC["axes.prop_cycle"])
        for artist in self._artists():
            if artist not in self._fixed:
                artist.remove()
        headline = view.draw(*self._axes)
        if scales.point_off_scale(self._axes, view.extent):
            headline += " Arrow: partly off scale."
        self._restore_background()
        for artist in sorted(self._artists(), key=lambda artist: artist.get_zorder()):
            if artist not in self._fixed:
                self.figure.draw_artist(artist)
        self.image.value = _png(np.asarray(self._canvas.buffer_rgba()))
        return headline

    def _repr_mimebundle_(self, **_: object) -> dict[str, Any]:
        """The live widget, or its present picture for a reader without a kernel."""
        still = {"image/png": base64.b64encode(self.image.value).decode(), "text/plain": self.headline}
        return self.widget._repr_mimebundle_() | still
