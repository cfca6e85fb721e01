"""A week with 31 bands beside polars, and 14 days of one level beside noisemonitor and a bare numpy script.

Give the Python of another environment as an argument if the peers are installed there, and `--wide` for the
week alone.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.harness import finish, report

WRITE = """
import sys, numpy as np
count, step = int(sys.argv[2]), int(sys.argv[3])
with open(sys.argv[1], "w") as out:
    out.write("Time,LAeq\\n")
    for first in range(0, count, 86400):
        ms = np.arange(first, min(count, first + 86400)) * step
        levels = 55 - 8 * np.cos(ms / 864e5 * 2 * np.pi) + np.random.default_rng(first).normal(0, 4, len(ms))
        stamps = (np.datetime64("2026-06-01") + ms.astype("m8[ms]")).astype("M8[s]" if step == 1000 else "M8")
        rows = zip(stamps.astype(str).tolist(), levels.tolist())
        out.write("".join(f"{stamp},{level:.1f}\\n" for stamp, level in rows).replace("T", " "))
"""
# The spectrum falls to under 10 dB, so that cells differ in length as in a real log.
WRITE_WIDE = """
import sys, numpy as np
from compliance.acoustics.decibels import THIRD_OCTAVES, a_weighted, energy
centres = THIRD_OCTAVES[-31:]
tenths = np.array([f"{tenth / 10:.1f}" for tenth in range(-300, 1500)], object)
with open(sys.argv[1], "w") as out:
    out.write(",".join(["Time", "LAeq", "LAFmax", *(f"LZeq {centre:g} Hz" for centre in centres)]) + "\\n")
    for first in range(0, 7 * 86400, 3600):
        bands = np.linspace(60, 8, 31) + np.random.default_rng(first).normal(0, 4, (3600, 31))
        total = 10 * np.log10(energy(a_weighted(bands, centres)).sum(axis=1))
        cells = tenths[(np.column_stack([total, total + 3, bands]) * 10).round().astype(int) + 300]
        stamps = (np.datetime64("2026-06-01") + np.arange(first, first + 3600).astype("m8[s]")).astype(str)
        rows = zip(stamps.tolist(), cells.tolist())
        out.write("".join(f"{stamp},{','.join(row)}\\n" for stamp, row in rows).replace("T", " "))
"""
POLARS = """
import sys, polars
table = polars.read_csv(sys.argv[1], try_parse_dates=sys.argv[2] == "stamps")
print(len(table), table["LAFmax"].max())
"""
# Reads the stamps and levels, and nothing more than the energy mean.
BARE = """
import sys, numpy as np
rows = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, dtype=[("time", "M8[s]"), ("level", "f8")])
print(10 * np.log10(np.mean(10 ** (rows["level"] / 10))))
"""
LEVELS_ONLY = """
import sys, numpy as np
print(10 * np.log10(np.mean(10 ** (np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, usecols=1) / 10))))
"""
PEER = """
import sys, time, noisemonitor
began = time.perf_counter()
table = noisemonitor.load(sys.argv[1], datetimeindex=0, valueindexes=1)
daily = noisemonitor.summary.periodic(table, freq="D")
print(time.perf_counter() - began, daily["Lden"].median())
"""


def run(*command):
    """Seconds, megabytes at most (where the system tells), and what was printed."""
    began = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        printed, megabytes = process.stdout.read(), None
        if sys.platform == "linux":
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode, megabytes = os.waitstatus_to_exitcode(status), usage.ru_maxrss * 1024 / 1e6
    assert process.returncode == 0, command
    return time.perf_counter() - began, megabytes, printed


def wide_week(path, peer):
    if subprocess.run([peer, "-c", "import polars"], capture_output=True).returncode:
        sys.exit("polars is not installed, so the comparison with it was not made.")
    run(sys.executable, "-c", WRITE_WIDE, path)
    levels = (sys.executable, "-m", "app", "levels", path, "--json", "--zone", "UTC")
    commands = (levels, (peer, "-c", POLARS, path, "stamps"), (peer, "-c", POLARS, path, "text"))
    rounds = [[run(*command) for command in commands] for _ in range(5)]
    ours, polars, as_text = (min(timings) for timings in zip(*rounds, strict=True))
    figures = json.loads(ours[2])
    assert [figures["rows"], figures["lamax"]] == list(map(float, polars[2].split())) and not figures["notes"]
    detail = f"{ours[0]:.2f} s against {polars[0]:.2f} s ({as_text[0]:.2f} s if it leaves the stamps as text)"
    report(
        "A week with 31 bands, trackside levels over polars", ours[0] / polars[0], at_most=1.1, detail=detail
    )
    if ours[1]:
        report("Megabytes for that week", ours[1], at_most=210, detail=f"polars takes {polars[1]:.0f}")


def main():
    peer = next((each for each in sys.argv[1:] if each != "--wide"), sys.executable)
    with tempfile.TemporaryDirectory() as folder:
        # An installed program has its bytecode. The first round writes it, for ours and the peers alike.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(Path(folder) / "bytecode")
        wide_week(Path(folder) / "week.csv", peer)
        if "--wide" in sys.argv:
            finish()

        path = Path(folder) / "fortnight.csv"
        levels = (sys.executable, "-m", "app", "levels", path, "--json", "--zone", "UTC")
        run(sys.executable, "-c", WRITE, path, 14 * 86400, 1000)
        commands = (levels, (sys.executable, "-c", BARE, path), (sys.executable, "-c", LEVELS_ONLY, path))
        rounds = [[run(*command) for command in commands] for _ in range(7)]
        ours, bare, levels_only = (min(timings) for timings in zip(*rounds, strict=True))
        figures = json.loads(ours[2])
        assert abs(figures["laeq"] - float(bare[2])) < 0.01 and figures["rows"] == 14 * 86400
        detail = f"{ours[0]:.2f} s against {bare[0]:.2f} s ({levels_only[0]:.2f} s if it skips the stamps)"
        report("trackside levels over numpy.loadtxt", ours[0] / bare[0], at_most=2, detail=detail)
        if ours[1]:
            report("Megabytes for 14 days of 1 s rows", ours[1], at_most=300)

        if subprocess.run([peer, "-c", "import noisemonitor"], capture_output=True).returncode:
            sys.exit("noisemonitor is not installed, so the comparison with it was not made.")
        seconds, lden = map(float, run(peer, "-c", PEER, path)[2].split()[-2:])
        assert abs(figures["lden"] - lden) < 0.1, (figures["lden"], lden)
        detail = f"{seconds:.1f} s without its start-up, against {ours[0]:.2f} s with ours"
        report("noisemonitor over trackside levels", seconds / ours[0], at_least=30, detail=detail)

        run(sys.executable, "-c", WRITE, path, 14 * 864000, 100)
        seconds, megabytes, printed = run(*levels)
        assert json.loads(printed)["rows"] == 14 * 864000
        if megabytes:
            report("Megabytes for 14 days of 100 ms rows", megabytes, at_most=1000, detail=f"{seconds:.1f} s")
    finish()


if __name__ == "__main__":
    main()
