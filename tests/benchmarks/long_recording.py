"""A simulated day at 10 Hz, through the real recorder and `LiveLevels` into a real store."""

import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
from PySide6.QtCore import QCoreApplication

from acquisition.live.clock import SimulatedClock
from acquisition.live.feed import Identity, Request, Sample
from app.session.live_levels import LiveLevels
from app.store import Store
from app.store.sealing.verification import check_rows
from compliance import procedures
from compliance.acoustics.history import Source
from tests.benchmarks.harness import finish, report

HOURS = 24
START = 1_780_000_000.0


class Yard:
    """A meter with no wire, since a day's polls over one would take many minutes."""

    poll_interval = 0.1

    def __init__(self, clock):
        self._levels = np.random.default_rng(1).normal(60, 3, 100_003).round(1).tolist()
        self._clock, self._rows = clock, 0

    def identify(self):
        return Identity("Benchmark")

    def prepare(self, request):
        return Source("Benchmark", "meter", response="fast", interval=0.1)

    def read(self):
        first, self._rows = self._rows, round((self._clock.now() - START) * 10)
        levels = (self._levels[row % len(self._levels)] for row in range(first, self._rows))
        return [Sample(0.1, level, round(level + 1.5, 1), level, round(level + 14, 1)) for level in levels]

    def battery(self):
        return None

    def close(self):
        pass


class Recording:
    def __init__(self, store):
        self.store, self.id = store, store.create(procedures.find("fra.retarder").blank())
        self.clock = SimulatedClock(START, speed=1e9)
        self.clock.until = START
        self.live = LiveLevels(store, self.id, self.clock, Request())
        self.live.connect_to(SimpleNamespace(open=lambda *_: Yard(self.clock)))

    def run(self, seconds):
        """Then commit: at thousands of times the clock's speed, rows would queue up as they never do."""
        self.clock.until += seconds
        while not self.live.latest or self.live.latest.span[1] < self.clock.until - 0.05:
            time.sleep(0.005)
        self.store.flush()
        QCoreApplication.processEvents()
        self.live.histories()

    def cost(self):
        """CPU time for ten seconds as at the clock's own speed: a poll for each row, a commit for two."""
        self.clock.coarsest, began = 0.1, time.process_time()
        for _ in range(50):
            self.run(0.2)
        return time.process_time() - began


def main():
    application, process = QCoreApplication([]), psutil.Process()
    with tempfile.TemporaryDirectory() as folder:
        with Store.open(Path(folder) / "day") as store, Store.open(Path(folder) / "new") as other:
            day = Recording(store)
            day.run(60)
            memory = process.memory_info().rss
            for _ in range(HOURS * 12):
                day.run(300)
            growth = (process.memory_info().rss - memory) / 1e6
            # Turn about with one that has just begun, so that both meet the same load on the machine.
            new = Recording(other)
            new.run(60)
            first, last = np.array([(new.cost(), day.cost()) for _ in range(20)]).T
            day.live.stop()
            new.live.stop()
            (history,) = store.histories(day.id)
            assert len(history) >= HOURS * 36_000 and not history.gaps()
            assert not check_rows(store.rows, store.folder).faults
        size = store.rows.path.stat().st_size / 1e6
    report("Memory growth in 24 hours at 10 Hz, MB", growth, at_most=50, detail=f"{size:.1f} MB on disk")
    # "No slower", within what two timings of the same work differ by.
    detail = f"{np.median(first) / 10:.1%} of a core at the start, {np.median(last) / 10:.1%} at the end"
    report("Cost at the end against the start", np.median(last / first), at_most=1.1, detail=detail)
    application.quit()
    finish()


if __name__ == "__main__":
    main()
