import os
import stat
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import pytest

import modestack as ms
from modestack import InputError
from modestack._files import check_output, write_whole
from modestack.cli.lab import workbook
from modestack.display import style
from modestack.display.figures.gallery import write_figure
from modestack.pipeline.mock_data import mock_noise, write_gwosc
from modestack.studies.challenge import Challenge

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and modes")


def test_a_write_interrupted_before_it_is_on_disk_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    target = tmp_path / "result.csv"
    write_whole(target, b"old")

    def interrupt(number):
        assert os.fstat(number).st_size == len(b"newer")
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_whole(target, b"newer")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("result.csv", b"old")]


@posix
def test_a_link_in_the_home_folder_is_followed_and_its_file_keeps_its_mode(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    real = tmp_path / ("long" * 63)
    real.touch(0o600)
    (tmp_path / "link").symlink_to(real)
    write_whole(check_output("--csv", "~/link"), b"old")
    write_whole("~/link", b"new")
    assert (real.read_bytes(), stat.S_IMODE(real.stat().st_mode)) == (b"new", 0o600)


@posix
def test_a_pipe_is_written_to_and_stays_one(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    check_output("--csv", pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_whole(pipe, b"rows")
        assert reader.read() == b"rows"
    assert pipe.is_fifo()


@pytest.mark.parametrize("place", ["", "new/", "no/a.csv", "file/a.csv", "x" * 300])
def test_a_place_that_cannot_be_written_is_refused_and_left_as_it_was(tmp_path, place):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="--csv must be a file that can be written"):
        check_output("--csv", f"{tmp_path}/{place}")
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_control_characters_in_a_name_leave_an_svg_well_formed(tmp_path):
    write_figure(
        lambda: plt.figure().suptitle(style.plain("a\0\x1b\udcff\uffff--b")).figure, tmp_path / "a.svg"
    )
    ElementTree.parse(tmp_path / "a.svg")


WRITERS = {
    "csv": lambda path: ms.write_csv([{"a": 1}], path),
    "strain": lambda path: write_gwosc(path, mock_noise(duration=1, seed=0), 0),
    "model": lambda path: ms.RemnantModel.default().save(path),
    "challenge": lambda path: Challenge(0, 1).write(path),
    "campaign": lambda path: ms.run_campaign(lambda size, rng: {"x": rng.random(size)}, 1, folder=path),
    "notebooks": workbook,
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_tilde_is_the_home_folder(name, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    WRITERS[name]("~/mine")
    assert (tmp_path / "mine").exists() and not (tmp_path / "~").exists()
