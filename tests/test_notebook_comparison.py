"""The notebook tests can fail: outputs really are compared."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from book import same_but_for_rounding

ROOT = Path(__file__).resolve().parents[1]


def test_changing_a_physical_constant_fails_a_notebook(tmp_path):
    shutil.copytree(ROOT / "lib", tmp_path / "lib", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    shutil.copy(ROOT / "notebooks" / "00_start_here.ipynb", tmp_path)
    source = tmp_path / "lib" / "modestack" / "sources" / "eos.py"
    source.write_text(source.read_text("utf-8").replace("5503.0", "5520.0"), "utf-8")
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-x", "--color=no", "00_start_here.ipynb"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "lib")},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1
    assert "Cell outputs differ" in result.stdout


@pytest.mark.parametrize(
    ("other", "same"),
    [
        ("4.4 and 2095, 1.25 in 3", True),
        ("4.3 and 2094, 1.25 in 3", False),
        ("4.4 and 2095, 1.26 in 3", False),
        ("4.5 and 2094, 1.25 in 4", False),
        ("4.5 and 2094, -1.25 in 3", False),
        ("4.5 or 2094, 1.25 in 3", False),
    ],
)
def test_only_a_tipped_last_digit_passes_for_the_same_output(other, same):
    assert same_but_for_rounding("4.5 and 2094, 1.25 in 3", other) == same
