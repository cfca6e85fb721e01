"""From starting the program to a usable Home, beside a bare pyqtgraph window. Run it under a display."""

import os
import subprocess
import sys
import tempfile
import time

from tests.benchmarks.harness import finish, report

# Both report once their first window has been painted and the event loop is free.
READY = """
import os
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

def ready():
    if any(w.isVisible() and w.windowHandle().isExposed() for w in QApplication.topLevelWidgets()):
        QApplication.processEvents()
        print("ready", flush=True)
        os._exit(0)

application = QApplication([])
timer = QTimer(interval=1, timeout=ready)
timer.start()
"""
BARE = f"""{READY}
import pyqtgraph
plot = pyqtgraph.PlotWidget()
plot.resize(1280, 720)
plot.show()
application.exec()
"""
HOME = READY + "from app.cli import main\nmain()"


def start(script, environment):
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, env=environment) as program:
        assert program.stdout.readline().strip() == b"ready"
        return time.perf_counter() - began


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "TRACKSIDE_HOME": folder}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        # So that there is a store, and an inspection for Home to list.
        command = [sys.executable, "-m", "app", "demo", "fra.cab", "--out", folder]
        subprocess.run(command, env=environment, check=True, capture_output=True)
        runs = [(start(HOME, environment), start(BARE, environment)) for _ in range(9)]
    home, bare = map(min, zip(*runs, strict=True))
    report(
        "Home, against a bare pyqtgraph window",
        home / bare,
        at_most=1.3,
        detail=f"{home:.2f} s against {bare:.2f} s",
    )
    finish()
