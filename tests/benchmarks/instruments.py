"""The share of one core while four meters record at 10 Hz, with the plot showing and a reading running.

Each emulated XL2 runs in a process of its own. Run it under a display (or xvfb-run) at 1280×720.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from PySide6.QtWidgets import QApplication

from acquisition.chosen_source import ChosenSource
from app.session.preferences import Preferences
from app.store import Store
from app.window.main_window import Window
from tests.benchmarks.harness import finish, report
from tests.benchmarks.live import SECONDS, run_for


def recording(folder, stack):
    store = Store.open(folder)
    Preferences(sound=False).keep(store)
    window = Window(store)
    window.show()
    window.start("fra.cab")
    session = window.wizard.session
    further = [{"id": str(number), "at": {"position": place}} for number, place in enumerate("BCD", 2)]
    session.change({"instruments": further, "meter_at": {"position": "A"}})
    command = [sys.executable, "-m", "app", "emulate", "xl2", "--scene", "cab"]
    for id in session.inspection.instrument_ids:
        emulator = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(emulator.terminate)
        session.live.connect_instrument(id, ChosenSource("xl2", emulator.stdout.readline().strip()))
        session.put(
            {
                "kind": "calibration",
                "start": session.moment(session.now() - 300),
                "level": 114.0,
                "instrument": id,
            }
        )
    window.wizard.go_to("event")
    run_for(8)
    assert [link.state.status for link in session.live.links.values()] == ["live"] * 4
    window.wizard.page.big.click()
    used, clock, rows = time.process_time(), time.perf_counter(), sum(map(len, session.histories()))
    run_for(SECONDS)
    share = (time.process_time() - used) / (time.perf_counter() - clock)
    rate = (sum(map(len, session.histories())) - rows) / SECONDS
    assert window.wizard.page.plot.isVisible()
    window.close_inspection()
    store.close()
    return share, rate


if __name__ == "__main__":
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        os.environ["TRACKSIDE_HOME"] = folder
        share, rate = recording(Path(folder), stack)
    report(
        "Per cent of one core with four meters",
        100 * share,
        at_most=15,
        detail=f"{rate:.1f} samples a second",
    )
    finish()
