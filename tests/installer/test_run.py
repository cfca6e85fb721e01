"""installer/run.py on a miniature project that needs no network."""

import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "installer" / "run.py"
BACKEND = """
import os, zipfile

def build_editable(folder, *arguments, **options):
    info = "mini-1.dist-info/"
    with zipfile.ZipFile(f"{folder}/mini-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("mini.pth", os.getcwd())
        wheel.writestr(info + "METADATA", "Metadata-Version: 2.1\\nName: mini\\nVersion: 1")
        wheel.writestr(info + "WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any")
        wheel.writestr(info + "RECORD", "")
    return "mini-1-py3-none-any.whl"
"""
APP = """
import os, sys, time
try:
    print(ascii(sys.argv[1:]), os.path.basename(os.getcwd()), flush=True)
    time.sleep(120 * ("wait" in sys.argv))
except KeyboardInterrupt:
    time.sleep(0.5)
    print("closed")
sys.exit(3)
"""


def checkout(folder):
    for name in ("installer", "app"):
        (folder / name).mkdir(parents=True)
    (folder / "pyproject.toml").write_text(
        '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
    )
    (folder / "constraints.txt").touch()
    (folder / "backend.py").write_text(BACKEND)
    (folder / "app" / "__init__.py").touch()
    (folder / "app" / "__main__.py").write_text(APP)
    # No test may install system packages.
    text = SCRIPT.read_text(encoding="utf-8").replace("\n_OPTIONAL =", "\nLIBRARIES = {}\n_OPTIONAL =")
    (folder / "installer" / "run.py").write_text(text, encoding="utf-8")
    return folder / "installer" / "run.py"


def test_from_a_fresh_checkout(tmp_path):
    script, elsewhere = checkout(tmp_path / "my checkout"), tmp_path / "elsewhere"
    (elsewhere / "app").mkdir(parents=True)
    (elsewhere / "app" / "__init__.py").write_text("raise SystemExit('the wrong app')")
    options = {"cwd": elsewhere, "env": {**os.environ, "PIP_NO_INDEX": "1"}, "text": True}

    def run(*arguments):
        return subprocess.run([sys.executable, script, *arguments], capture_output=True, **options)

    first, second = run("levels", "Süd 1.csv"), run("list")
    assert (first.returncode, first.stdout) == (3, "['levels', 'S\\xfcd 1.csv'] elsewhere\n"), first.stderr
    assert "Setting up" in first.stderr
    assert (second.returncode, second.stderr) == (3, "")

    if os.name != "nt":
        command = [sys.executable, script, "wait"]
        # A test run in the background is deaf to Ctrl+C, and would pass that on.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        with subprocess.Popen(command, stdout=subprocess.PIPE, **options) as recording:
            signal.signal(signal.SIGINT, before)
            recording.stdout.readline()
            recording.send_signal(signal.SIGINT)
            assert recording.stdout.read() == "closed\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The script as a module on Linux, where commands are noted and not run."""
    specification = importlib.util.spec_from_file_location("run", checkout(tmp_path))
    run = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(run)
    run.LIBRARIES = {"libEGL.so.1": "libegl1", "libportaudio.so.2": "libportaudio2"}
    run.commands, run.lacking, run.failing = [], set(), set()

    def note(*command):
        run.commands.append(" ".join(map(str, command)))
        run.PYTHON.parent.mkdir(parents=True, exist_ok=True)
        run.PYTHON.touch()
        return run.failing.isdisjoint(command)

    run._run, run._become = note, lambda *arguments: note("become", *arguments) and 0
    run._loads = lambda library: library not in run.lacking
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(os, "geteuid", lambda: 1000, raising=False)
    monkeypatch.setattr(shutil, "which", lambda name: name)
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
    monkeypatch.chdir(tmp_path)
    return run


def test_root_installs_only_what_is_missing(run, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    run.lacking = {"libEGL.so.1"}
    assert run.main(["test", "-k", "horn"]) == 0
    assert run.commands[1] == "apt-get install -y -qq --no-install-recommends libegl1"
    assert run.commands[-1] == "become -m pytest -q -n auto --dist worksteal -k horn"


def test_anybody_else_is_given_the_command(run, capsys):
    run.lacking = set(run.LIBRARIES)
    assert run.main([]) == 1
    assert "sudo apt-get install -y libegl1 libportaudio2" in capsys.readouterr().err
    assert not run.commands


def test_without_qts_libraries_the_demo_falls_back_on_its_pdf(run):
    run.lacking = {"libEGL.so.1"}
    run.main(["demo"])
    assert run.commands[-1] == "become -P -m app demo" and "DISPLAY" not in os.environ


def test_the_window_opens_without_sound(run):
    run.lacking = {"libportaudio.so.2"}
    run.main([])
    assert run.commands[-1] == "become -P -m app" and "DISPLAY" in os.environ


def test_once_set_up_a_command_without_a_window_asks_for_nothing(run, capsys):
    run.main(["list"])
    run.lacking, run.commands[:] = set(run.LIBRARIES), []
    capsys.readouterr()
    run.main(["list"])
    assert run.commands == ["become -P -m app list"] and not capsys.readouterr().err


def test_new_pins_are_installed_and_a_failure_is_tried_again(run):
    run.main(["list"])
    (run.ROOT / "constraints.txt").write_text("numpy==9")
    run.failing = {"--editable"}
    with pytest.raises(SystemExit, match="Check the network"):
        run.main(["list"])
    run.failing = set()
    run.main(["list"])
    run.main(["list"])
    assert sum("pip install" in command for command in run.commands) == 3


def test_an_old_python_is_told_so(run, monkeypatch):
    with monkeypatch.context() as patched, pytest.raises(SystemExit, match=r"3\.11 or later"):
        patched.setattr(sys, "version_info", (3, 8, 10))
        run.main([])
