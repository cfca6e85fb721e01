"""A rail campaign at 100 ms: accuracy, memory, scaling and panning.

python -m tests.benchmarks.monitoring [--peer PYTHON] [--seed N]

With `--peer`, a Python that has noisemonitor, the real survey's daily Lden is compared with that package's.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from datetime import UTC
from pathlib import Path

import numpy as np
import psutil

from compliance import procedures
from compliance.acoustics import indicators
from compliance.procedures.monitoring.rail.train_list import read_list
from compliance.procedures.monitoring.rail.train_search import find_trains
from compliance.record import editing
from tests.benchmarks.harness import best_of, finish, report
from tests.compliance.procedures.monitoring import generated

SURVEY = Path(__file__).parents[3] / "shared/samples/generic-csv/UA1_py.csv"
PEER = """
import json, sys, noisemonitor, pandas
levels = pandas.read_csv(sys.argv[1], index_col=0, usecols=[0, 1])
levels.index = pandas.to_datetime(levels.index, dayfirst=True)
days = levels.groupby((levels.index - pandas.Timedelta(hours=7)).date)
lden = {str(day): noisemonitor.summary.lden(rows, column=0)["Lden"].iloc[0] for day, rows in days}
print(json.dumps(lden))
"""


def peak_megabytes():
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def analysed(record, trains):
    """Search, match and evaluate. The record is copied first, so that nothing is remembered."""
    inspection = generated.campaign("rail", [record.corrected(0.0)], subject={"list_kind": "counter"})
    table = generated.counter_list(trains)
    began = time.process_time()
    inspection = editing.changed(
        inspection, {**find_trains(inspection), **read_list(inspection, "list", table)}
    )
    evaluation = procedures.evaluate(inspection)
    return time.process_time() - began, inspection, evaluation


def accuracy(trains, inspection, evaluation):
    alone = procedures.evaluate(editing.changed(inspection, {"subject.train_list": ()}))
    for name, result in (("by sound alone", alone.details), ("with an axle counter", evaluation.details)):
        singly, false, heard = generated.score(trains, result)
        report(
            f"% of trains inside an event, {name}",
            100 * heard,
            at_least=99,
            detail=f"{singly:.2%} told apart",
        )
        report(f"% of events false, {name}", 100 * false, at_most=1)
        error = abs(result.indicators.overall.lden - generated.true_lden(trains, 14))
        report(f"Lden error in dB, {name}", error, at_most=0.1)


def stored_and_printed(inspection):
    """As the window does it: into the store, out again, evaluated and printed."""
    from app.store import Store
    from compliance.reports.pdf import report_bytes

    with tempfile.TemporaryDirectory() as folder:
        store = Store.open(Path(folder))
        id = store.create(inspection.model_copy(update={"histories": ()}))
        store.add_history(id, inspection.histories[0])
        began = time.process_time()
        loaded = store.load(id)
        report_bytes(loaded, procedures.evaluate(loaded))
        store.close()
    return time.process_time() - began


def panning(record, evaluation):
    """Seconds for forty steps across the fortnight, and across one hour."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtWidgets import QApplication

    from widgets import theme
    from widgets.level_plot import LevelPlot, Mark

    application = QApplication([])
    theme.apply()
    costs = []
    for rows in (record, record[:36_000]):
        plot, (start, end) = LevelPlot(), rows.span
        plot.resize(780, 400)
        plot.show()
        plot.show_histories([rows])
        trains = [train for train in evaluation.details.trains if train.start < end]
        plot.set_marks([Mark((train.start, train.end), train.maximum, train.entry.id) for train in trains])

        def pan(plot=plot, start=start, length=end - start):
            for share in np.linspace(0, 0.5, 40):
                plot.view(start + share * length, start + (share + 0.5) * length)
                plot.canvas.viewport().repaint()

        application.processEvents()
        costs.append(best_of(5, pan, time.process_time))
        plot.close()
    return costs


def against_peer(python):
    from acquisition.files import Options, read_levels

    run = subprocess.run([python, "-c", PEER, str(SURVEY)], capture_output=True, text=True, check=True)
    theirs = json.loads(run.stdout.splitlines()[-1])
    (record,) = read_levels(SURVEY, Options(zone="UTC"))
    days = [day for day in indicators.of_history(record, UTC).days if day.lden is not None]
    pairs = [(day.lden, theirs[str(day.date)]) for day in days]
    detail = ", ".join(f"{mine:.2f} against {other:.2f}" for mine, other in pairs)
    report(
        "Daily Lden from noisemonitor's, dB", max(abs(a - b) for a, b in pairs), at_most=0.1, detail=detail
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", metavar="PYTHON")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    record, trains = generated.railway(seed=options.seed)
    tenth = generated.railway(days=1.4, count=200)
    # Turn about, and for equally long, so that a busy machine slows both alike.
    timings = [
        (np.mean([analysed(*tenth)[0] for _ in range(10)]), analysed(record, trains)[0]) for _ in range(5)
    ]
    short, long = np.min(timings, axis=0)
    report(
        "Ten times the data, time", long / short, at_most=12, detail=f"{long:.2f} s for {len(record):,} rows"
    )
    _, inspection, evaluation = analysed(record, trains)
    again = best_of(3, lambda: procedures.evaluate(inspection), time.process_time)
    report(
        "Evaluating after an edit, over the first analysis",
        again / long,
        at_most=0.25,
        detail=f"{again:.2f} s",
    )
    accuracy(trains, inspection, evaluation)
    printing = stored_and_printed(inspection)
    report(
        "Peak memory, MB", peak_megabytes(), at_most=1000, detail=f"loaded and printed in {printing:.1f} s"
    )
    fortnight, hour = panning(record, evaluation)
    report(
        "Panning two weeks, over one hour",
        fortnight / hour,
        at_most=2,
        detail=f"{25 * fortnight:.1f} ms a step",
    )
    if options.peer:
        against_peer(options.peer)
    finish()


if __name__ == "__main__":
    main()
