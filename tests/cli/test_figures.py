import shutil
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from modestack.display.figures.gallery import write_figure, write_figures


def ink(path):
    with Image.open(path) as image:
        return np.mean(np.asarray(image.convert("L")) < 250)


def test_every_committed_figure_is_written_with_as_much_in_it(tmp_path, pytestconfig):
    # In a process of its own, as other tests import gwpy, which restyles matplotlib.
    subprocess.run([sys.executable, "-m", "modestack.cli", "figures", tmp_path / "new"], check=True)
    written = sorted((tmp_path / "new").iterdir())
    assert [path.name for path in written] == sorted(
        p.name for p in pytestconfig.rootpath.glob("figures/*.png")
    )
    for path in written:
        assert ink(path) == pytest.approx(ink(pytestconfig.rootpath / "figures" / path.name), rel=0.25), (
            path.name
        )


@pytest.mark.parametrize("is_picture", [True, False])
def test_a_users_file_is_kept_and_nothing_is_written(is_picture, tmp_path):
    path = tmp_path / "figure_3.png"
    path.write_text("mine")
    if is_picture:
        Figure().savefig(path, dpi=150)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=r"figure_3.png is not our figure"):
        write_figures(tmp_path)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [before]


def test_our_own_figures_are_replaced(tmp_path, pytestconfig, monkeypatch):
    folder = shutil.copytree(pytestconfig.rootpath / "figures", tmp_path / "figures")
    write_figure(Figure, folder / "figure_1.png")
    monkeypatch.setattr(
        "modestack.display.figures.gallery.write_figure", lambda _, path: path.write_text("new")
    )
    write_figures(folder)
    assert {path.read_text() for path in folder.iterdir()} == {"new"}
