"""The live window: sample to screen, the cost of a frame, and the share of one core while recording.

The real window records from the emulated XL2, which runs in a process of its own, at 10 Hz by the real clock.
Run it under a display (or xvfb-run) at 1280×720.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import deque
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer
from PySide6.QtWidgets import QApplication

from acquisition.chosen_source import ChosenSource
from app.session import carry_over
from app.session.preferences import Preferences
from app.store import Store
from app.window.main_window import Window
from compliance.acoustics.history import History, Source
from tests.benchmarks.harness import best_of, finish, report
from widgets.level_plot import LevelPlot

SECONDS = 40


def run_for(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def noise(rows, end, id="bench"):
    levels = 55 + 3 * np.random.default_rng(1).standard_normal(rows)
    levels[::1000] = 90
    source = Source("Benchmark", "file", "A", "fast", interval=0.1)
    return History.of(
        source, end - 0.1 * np.arange(rows, 0, -1), 0.1, level=levels, maximum=levels, leq=levels, id=id
    )


def frame(rows):
    """New rows, then the whole plot painted with all of the history in view."""
    history, plot = noise(rows + 200, time.time()), LevelPlot()
    plot.resize(800, 300)
    plot.show()
    lengths = iter(range(rows, rows + 200))

    def draw():
        plot.show_histories([history[: next(lengths)]])
        plot.canvas.viewport().repaint()

    draw()
    run_for(0.3)
    cost = best_of(5, lambda: [draw() for _ in range(30)]) / 30
    plot.close()
    return cost


class Delays(QObject):
    """From a sample's arrival to the end of the painting that shows it.

    Its stamp would not do: that follows the meter's own durations, and can be a little ahead of the clock.
    """

    def __init__(self, live):
        super().__init__()
        self.arrived, self.delays, take = deque(), [], live.link.take

        def timed(rows):
            self.arrived.append((rows.span[1], time.perf_counter()))
            take(rows)

        live.link.take = timed

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            shown, new = self.plot._trace.envelopes[-1].history.span[1], []
            while self.arrived and self.arrived[0][0] <= shown + 1e-3:
                new.append(self.arrived.popleft()[1])
            QTimer.singleShot(0, lambda: self.delays.extend(time.perf_counter() - at for at in new))
        return False


def recording(folder):
    command = [sys.executable, "-m", "app", "emulate", "xl2", "--scene", "yard-impacts"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as emulator:
        try:
            store = Store.open(folder)
            Preferences(sound=False).keep(store)
            carry_over.note_connection(store, ChosenSource("xl2", emulator.stdout.readline().strip()))
            window = Window(store)
            window.show()
            window.start("fra.car-coupling")
            session = window.wizard.session
            # As after 50 minutes' work: their levels, a calibration and 30 impacts.
            began = session.now() - 3000
            session.add_history(noise(30_000, began + 3000, id=""))
            session.change({"subject.watch_start": session.moment(began)})
            impacts = ({"kind": "event", "start": session.moment(began + 100 * n)} for n in range(30))
            session.put({"kind": "calibration", "start": session.moment(began + 5), "level": 114.0}, *impacts)
            window.wizard.go_to("event")
            run_for(5)
            assert session.live.state.status == "live", session.live.state
            used, clock = time.process_time(), time.perf_counter()
            run_for(SECONDS)
            share = (time.process_time() - used) / (time.perf_counter() - clock)
            watcher = Delays(session.live)
            watcher.plot = window.wizard.page.plot
            watcher.plot.canvas.viewport().installEventFilter(watcher)
            run_for(SECONDS)
            rate = len(watcher.delays) / SECONDS
            watcher.plot.canvas.viewport().removeEventFilter(watcher)
            window.close_inspection()
            store.close()
        finally:
            emulator.terminate()
    return share, np.percentile(watcher.delays, 95), rate


if __name__ == "__main__":
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TRACKSIDE_HOME"] = folder
        share, delay, rate = recording(Path(folder))
    report(
        "Sample to screen in ms, 95th percentile",
        1000 * delay,
        at_most=100,
        detail=f"{rate:.1f} samples a second",
    )
    report("Per cent of one core while recording", 100 * share, at_most=10)
    minute, hours = frame(600), frame(8 * 36_000)
    detail = f"{1000 * hours:.2f} ms against {1000 * minute:.2f} ms"
    report("A frame with 8 hours, against one with a minute", hours / minute, at_most=1.5, detail=detail)
    finish()
