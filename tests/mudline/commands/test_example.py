"""How `mudline example` treats its folder. tests/system/test_tutorial.py uses the farm itself."""

import errno
import shutil

import pytest
from click.testing import CliRunner

from mudline.cli import mudline
from mudline.demo import example

FILES = ["T1", "T1/a.csv", "T2", "T2/a.csv", "farm.yaml"]


def write(folder):
    return CliRunner().invoke(mudline, ["example", str(folder)])


def contents(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))


@pytest.fixture(autouse=True)
def quick_simulator(monkeypatch):
    def simulate(folder):
        for name in FILES:
            (folder / name).write_text(name) if "." in name else (folder / name).mkdir()

    monkeypatch.setattr(example, "_simulate", simulate)


@pytest.mark.parametrize("name", [".", "new/farm"])
def test_it_fills_the_current_folder_or_a_new_one(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert write(name).exit_code == 0
    assert contents(tmp_path / name) == FILES


@pytest.mark.parametrize(
    ("name", "message"),
    [(".", "is not empty"), (".mine", "is not a folder"), (".mine/farm", "the example cannot be written")],
)
def test_it_refuses_a_place_that_is_taken(tmp_path, name, message):
    (tmp_path / ".mine").write_text("mine")
    result = write(tmp_path / name)
    assert result.exit_code == 2
    (line,) = result.stderr.splitlines()
    assert line.startswith(f"Error: {tmp_path / name}: {message}")
    assert contents(tmp_path) == [".mine"]
    assert (tmp_path / ".mine").read_text() == "mine"


@pytest.mark.parametrize("name", ["empty", "empty/new/farm"])
@pytest.mark.parametrize(
    ("failure", "message"),
    [(OSError(errno.ENOSPC, "No space left on device"), "(No space left on device)"), (KeyboardInterrupt(), "Aborted")],
)
def test_a_full_disk_or_ctrl_c_leaves_nothing_behind(tmp_path, monkeypatch, name, failure, message):
    def copy(source, target):
        target.write_text("half")
        if target.parent.name == "T2":
            raise failure

    monkeypatch.setattr(shutil, "copyfile", copy)
    (tmp_path / "empty").mkdir()
    result = write(tmp_path / name)
    assert result.exit_code
    assert message in result.stderr
    assert contents(tmp_path) == ["empty"]
