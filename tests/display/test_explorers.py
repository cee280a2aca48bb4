import importlib
import io
import pkgutil

import ipywidgets as widgets
import numpy as np
import pytest
from matplotlib.patches import StepPatch
from PIL import Image

from modestack import Survey
from modestack.display import explorers
from modestack.display.explorers import controls, fisher, overview
from modestack.display.explorers.base import Explorer, View

MODULES = [
    module
    for info in pkgutil.iter_modules(explorers.__path__)
    if hasattr(module := importlib.import_module(f"{explorers.__name__}.{info.name}"), "explorer")
]


def frame(explorer):
    return [(ax.get_xlim(), ax.get_ylim(), ax.get_position().bounds) for ax in explorer.figure.axes]


def arrows(ax):
    return [line.get_marker() for line in ax.lines if line.get_transform() is ax.transAxes]


def filled(ax):
    """The shares of the width and height that the curves span, without flat tails and guide lines."""
    curves = [line.get_xydata() for line in ax.lines if line.get_transform() is ax.transData]
    curves += [path.vertices for band in ax.collections for path in band.get_paths()]
    curves += [patch.get_path().vertices for patch in ax.patches if isinstance(patch, StepPatch)]
    points = (ax.transData + ax.transAxes.inverted()).transform(np.vstack(curves))
    x, y = points[((points >= 0) & (points <= 1.001)).all(axis=1)].T
    return np.ptp(x[y > 0.02]), np.ptp(y)


each_explorer = pytest.mark.parametrize(
    "module", MODULES, ids=lambda module: module.__name__.rpartition(".")[2]
)


@each_explorer
def test_the_data_fill_the_axes_for_other_choices_too(module):
    explorer = module.explorer()
    for name, choice in (("detector", None), ("eos", "SFHo"), ("detector", "CE20-pm")):
        if choice and name in explorer.controls:
            explorer.controls[name].value = choice
        assert "off scale" not in explorer.headline and "jp-error" not in explorer.text.value
        for ax in explorer.figure.axes[:2]:
            if not ax.images:
                width, height = filled(ax)
                assert width > 0.3 and height > 0.25, (choice, ax.get_xlabel())
            if legend := ax.get_legend():
                assert legend.get_window_extent().x1 <= explorer.figure.bbox.x1


@each_explorer
def test_each_slider_runs_from_end_to_end_with_still_axes_and_the_same_draws(module):
    explorer = module.explorer()
    start, axes = bytes(explorer.image.value), frame(explorer)
    artists = len(explorer.figure.findobj())
    for name, slider in explorer.controls.items():
        if not hasattr(slider, "min"):
            continue
        home, seen = slider.value, {(start, explorer.headline)}
        for end in (slider.min, slider.max):
            slider.value = 10**end if isinstance(slider, widgets.FloatLogSlider) else end
            assert "jp-error" not in explorer.text.value
            assert frame(explorer) == axes
            assert ("off scale" in explorer.headline) == any(map(arrows, explorer.figure.axes))
            seen.add((bytes(explorer.image.value), explorer.headline))
        assert len(seen) > 1, f"{name} changes nothing"
        slider.value = home
    assert bytes(explorer.image.value) == start
    assert len(explorer.figure.findobj()) == artists


def test_an_arrow_points_to_what_a_slider_pushes_off_and_a_new_choice_brings_it_back():
    explorer = overview.explorer()
    (ax,) = explorer.figure.axes
    for rate, years, expected in ((5, 0.1, ["<"]), (1540, 1, []), (10_000, 30, [">"])):
        explorer.controls["rate"].value, explorer.controls["years"].value = rate, years
        assert arrows(ax) == expected
    explorer.controls["eos"].value = "Shen"
    assert not arrows(explorer.figure.axes[0])


def test_the_picture_is_the_figure_drawn_whole():
    explorer = fisher.explorer()
    explorer.controls["rate"].value = 100  # changes the legend
    explorer.controls["rate"].value = 100.001  # reuses it
    sent = np.asarray(Image.open(io.BytesIO(explorer.image.value)), int)
    explorer.figure.canvas.draw()
    # The order of drawing differs only where a curve lies on an axis or on the threshold.
    assert np.mean(np.abs(sent - np.asarray(explorer.figure.canvas.buffer_rgba())).max(axis=2) > 8) < 0.01


def test_the_main_explorers_scaled_alphas_are_those_of_a_new_simulation():
    draws = Survey("DD2", "ET-D", 37, 4).simulate(overview.REALIZATIONS, loudest=100, seed=3)
    alphas, crossing = overview._scaled("DD2", "ET-D", 37 * 4, seed=3)
    assert crossing == pytest.approx([draws.crossing(method).mean() for method in ("loudest", "power_30")])
    for method, alpha in alphas.items():
        assert alpha == pytest.approx(draws.alpha(method), rel=1e-6)


def test_wrong_input_is_shown_as_text_and_the_picture_stays():
    def view(x):
        if x > 1:
            raise ValueError("<b>x</b> is too large")

        def draw(ax):
            ax.plot([0, 1], [0, x])
            return "fine"

        return View({}, draw)

    explorer = Explorer({"x": controls.slider("x", 0.5, 0, 2, 0.1)}, lambda ax: None, view)
    before = bytes(explorer.image.value)
    explorer.controls["x"].value = 2
    assert "&lt;b&gt;x&lt;/b&gt; is too large" in explorer.text.value
    assert bytes(explorer.image.value) == before
    explorer.controls["x"].value = 1
    assert explorer.headline == "fine"


def test_the_listed_code_gives_the_numbers_on_screen(capsys):
    explorer = overview.explorer()
    explorer.controls["rate"].value = 10**2.13
    before = bytes(explorer.image.value)
    explorer.button.click()
    assert bytes(explorer.image.value) != before
    exec(explorer.code, {})
    printed = [line.split(": ")[1] for line in capsys.readouterr().out.splitlines()]
    assert printed == [text.get_text() for text in explorer.figure.axes[0].texts[-len(overview.METHODS) :]]
