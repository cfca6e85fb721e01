import os
import threading
import time

import pytest

from compliance import file_system
from compliance.errors import BadInput
from compliance.file_system import long_form, usual_form
from compliance.reports.saving import replacing, save
from tests.app.store.making import wait_for


@pytest.fixture
def scanner(monkeypatch):
    """Holds files as a virus scanner does. Windows itself refuses; elsewhere its refusal is imitated."""
    held = {}

    def refusing(call):
        def refuse(*paths, **options):
            if any(str(path) in held for path in paths):
                error = PermissionError(13, "The file is being used by another process")
                error.winerror = 32
                raise error
            return call(*paths, **options)

        return refuse

    if os.name != "nt":
        monkeypatch.setattr(os, "replace", refusing(os.replace))
        monkeypatch.setattr(os, "unlink", refusing(os.unlink))

    def hold(path):
        held[str(path)] = path.open("rb")
        return lambda: held.pop(str(path)).close()

    return hold


@pytest.mark.parametrize("which", ["draft", "old file"])
def test_a_file_that_is_held_for_a_moment_is_saved(tmp_path, scanner, which):
    path = tmp_path / "levels.csv"
    path.write_text("old")
    with replacing(path) as draft:
        draft.write_text("new")
        threading.Timer(0.2, scanner(draft if which == "draft" else path)).start()
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "new")


@pytest.mark.parametrize("which", ["draft", "old file"])
def test_one_held_too_long_is_refused_and_its_draft_goes(tmp_path, scanner, monkeypatch, which):
    monkeypatch.setattr(file_system, "_PATIENCE", 0.05)
    path = tmp_path / "levels.csv"
    path.write_text("old")
    with pytest.raises(BadInput, match=r"levels\.csv could not .* another program"), replacing(path) as draft:
        draft.write_text("new")
        let_go = scanner(draft if which == "draft" else path)
    let_go()
    wait_for(lambda: list(tmp_path.iterdir()) == [path])
    assert path.read_text() == "old"


def test_only_our_own_abandoned_drafts_are_swept(tmp_path):
    old, others, fresh = ".a.pdf.7-1.trackside.part", ".film.7.part", ".b.pdf.8-1.trackside.part"
    for name, age in ((old, 2e5), (others, 2e5), (fresh, 60)):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (time.time() - age,) * 2)
    save(b"1", tmp_path / "c.csv")
    assert {path.name for path in tmp_path.iterdir()} == {others, fresh, "c.csv"}


@pytest.mark.parametrize(
    ("given", "long", "usual"),
    [
        ("C:/Yard/old/../a.pdf", r"\\?\C:\Yard\a.pdf", r"C:\Yard\a.pdf"),
        (r"\\office\noise\a.pdf", r"\\?\UNC\office\noise\a.pdf", r"\\office\noise\a.pdf"),
    ],
)
def test_the_long_form_of_a_windows_path(given, long, usual):
    assert long_form(given) == long_form(long) == long
    assert usual_form(long) == usual_form(usual) == usual
