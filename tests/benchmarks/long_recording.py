"""A simulated day at 10 Hz, through the real recorder and `Live` into a real store."""

import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
from PySide6.QtCore import QCoreApplication

from acquisition.clock import SimulatedClock
from acquisition.feed import Identity, Request, Sample
from app.live import Live
from app.store import Store
from app.store.verification import check_rows
from compliance import procedures
from compliance.history import Source
from tests.benchmarks.harness import finish, report

HOURS = 24
START = 1_780_000_000.0


class Yard:
    """A meter with no wire, since a day's polls over one would take many minutes."""

    poll_interval = 0.1

    def __init__(self):
        self._levels = np.random.default_rng(1).normal(60, 3, 100_003).round(1).tolist()
        self._polls = 0

    def identify(self):
        return Identity("Benchmark")

    def prepare(self, request):
        return Source("Benchmark", "meter", response="fast", interval=0.1)

    def read(self):
        self._polls += 1
        level = self._levels[self._polls % len(self._levels)]
        return [Sample(0.1, level, round(level + 1.5, 1), level, round(level + 14, 1))]

    def battery(self):
        return None

    def close(self):
        pass


def main():
    application, process = QCoreApplication([]), psutil.Process()
    with tempfile.TemporaryDirectory() as folder, Store.open(Path(folder)) as store:
        id = store.create(procedures.find("fra.retarder").blank())
        clock = SimulatedClock(START, speed=1e9, coarsest=0.1)
        live = Live(store, id, clock, Request())

        def run_to(seconds):
            """The CPU time that all threads took to get there."""
            began, clock.until = time.process_time(), START + seconds
            while not live.latest or live.latest.span[1] < clock.until - 0.05:
                time.sleep(0.02)
                application.processEvents()
                live.histories()
            return time.process_time() - began

        def pace(start):
            """CPU time for a minute with a commit for every two rows, as at the clock's own speed."""
            costs = []
            for minute in range(5):
                began = time.process_time()
                for pair in range(300):
                    clock.until = START + start + 60 * minute + 0.2 * (pair + 1)
                    while live.latest.span[1] < clock.until - 0.05:
                        time.sleep(0.004)
                    store.flush()
                costs.append(time.process_time() - began)
            return min(costs)

        clock.until = START
        live.hook_up(SimpleNamespace(open=lambda *_: Yard()))
        run_to(60)
        memory = process.memory_info().rss
        first = pace(60)
        run_to(HOURS * 3600 - 300)
        last = pace(HOURS * 3600 - 300)
        growth = (process.memory_info().rss - memory) / 1e6
        live.stop()
        (history,) = store.histories(id)
        assert abs(len(history) - HOURS * 36_000) <= 1 and not history.gaps()
        assert not check_rows(store.rows, store.folder).faults
        size = sum(path.stat().st_size for path in Path(folder).glob("*.db")) / 1e6
    report("Memory growth in 24 hours at 10 Hz, MB", growth, at_most=50, detail=f"{size:.1f} MB on disk")
    # Two timings of the same work differ by up to a tenth.
    detail = f"{first / 60:.1%} of a core at first, {last / 60:.1%} at last"
    report("Cost of a minute at the end against the start", last / first, at_most=1.1, detail=detail)
    finish()


if __name__ == "__main__":
    main()
