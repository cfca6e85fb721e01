import subprocess
import sys

from tests.monkey import enclosure, faults

ESCAPES = """
import socket, sys
from pathlib import Path
from acquisition.transport.link import MeterError, open_link
from tests.monkey import enclosure

own = Path(sys.argv[1])
enclosure.confine_writing(own)
enclosure.confine_ports()
(own / "inside").write_text("kept")
try:
    (own.parent / "outside").write_text("escaped")
except enclosure.Escape:
    print("not written")
with socket.create_server(("127.0.0.1", 0)) as listener:
    try:
        open_link(f"socket://127.0.0.1:{listener.getsockname()[1]}", 9600)
    except MeterError as error:
        print(error)
"""


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=faults.ROOT, capture_output=True, encoding="utf-8", **options)


def test_a_short_run_finds_no_fault(tmp_path):
    run = python("-m", "tests.monkey", "--actions=125", "--each=25", "--jobs=1", "--folder", tmp_path)
    assert run.returncode == 0, run.stdout + run.stderr
    assert run.stdout.splitlines()[-1].startswith("125 actions")


def test_every_step_of_a_finished_demo_with_no_step_named_event_can_be_shown(tmp_path):
    road = ("--procedure=monitoring.road", "--way=finished demo", "--actions=1")
    run = python("-m", "tests.monkey", *road, "--folder", tmp_path)
    assert run.returncode == 0, run.stdout + run.stderr


def test_a_run_reaches_no_other_folder_or_port(tmp_path):
    own = tmp_path.resolve() / "own"
    run = python("-c", ESCAPES, own, env=enclosure.environment(own))
    assert "not written" in run.stdout, run.stderr
    assert "not one of this run's emulators" in run.stdout
    assert (own / "inside").exists() and not (tmp_path / "outside").exists()
