import socket
from pathlib import Path

import pytest

from models.errors import InputError
from store.home import files as file_store
from store.home.files import FileStore, replacing
from store.home.installation import Home
from store.home.settings import Settings


@pytest.mark.parametrize("location", ["{folder}", "file://{folder}", "mock:///"])
def test_files_are_kept_in_a_folder_or_any_of_arrows_file_systems(tmp_path, location):
    files = FileStore(location.format(folder=tmp_path))
    for content in (b"abc", b"large" * 2**21):
        name = files.add("cycles/1", ".parquet", content)
        assert (files.read(name) == content, list(files.names()), files.made_here(name)) == (True, [name], True)
        files.delete(name)
    assert list(files.names()) == []
    assert not files.made_here("cycles/notes.txt")


@pytest.mark.parametrize("location", ["{folder}", "mock:///"])
def test_an_interrupted_write_leaves_no_file(tmp_path, location):
    files = FileStore(location.format(folder=tmp_path))

    def write_half():
        with files.writing("a/b.bin") as stream:
            stream.write(b"half")
            raise OSError(28, "No space left on device")

    with pytest.raises(OSError, match="No space"):
        write_half()
    assert list(files.names()) == []


def test_an_upload_that_breaks_off_leaves_nothing_under_its_name(monkeypatch):
    def copy_a_part(source, target, size):
        target.write(source.read(size))
        raise ConnectionResetError

    monkeypatch.setattr(file_store.shutil, "copyfileobj", copy_a_part)
    files = FileStore("mock:///")
    with pytest.raises(ConnectionResetError), files.writing("a/b.bin") as stream:
        stream.write(b"large" * 2**21)
    assert not files.exists("a/b.bin")


@pytest.mark.slow
@pytest.mark.timeout(60)
def test_a_silent_object_store_is_given_up_on(tmp_path, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setattr(file_store, "_SILENCE_S", 1)
    monkeypatch.setattr(file_store, "_TRIES", 2)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        place = f"endpoint_override=127.0.0.1:{silent.getsockname()[1]}&scheme=http&region=eu-north-1"
        with pytest.raises(InputError, match="file store s3://bucket/farm cannot be read") as refusal:
            Home.open(Settings(tmp_path, files_url=f"s3://key:hidden@bucket/farm?{place}"))
    assert "hidden" not in str(refusal.value)


@pytest.mark.parametrize(("refusals", "content"), [(2, "new"), (1000, "old")])
def test_a_file_that_another_program_holds_is_waited_for_and_then_named(tmp_path, monkeypatch, refusals, content):
    """Windows refuses to replace an open file."""
    answers, replace = iter(range(refusals)), Path.replace

    def refusing(source, target):
        if next(answers, None) is not None:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(file_store, "_IN_USE_PATIENCE_S", 1.0)
    (report := tmp_path / "report.xlsx").write_text("old")
    said = ""
    try:
        with replacing(report) as temporary:
            temporary.write_text("new")
    except InputError as error:
        said = str(error)
    assert ("report.xlsx: cannot be replaced. Close it" in said) == (content == "old")
    assert (report.read_text(), list(tmp_path.iterdir())) == (content, [report])
