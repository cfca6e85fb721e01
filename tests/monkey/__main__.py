"""Use the real window at random, then verify, print and hand over whatever that stored.

The actions are shared among several seeds, each with its own process and folder. Together they go through
every procedure, begun in each of the ways in turn. A seed fixes the choices but not the timing of threads, so
a repeat can drift: trail.txt in its folder has what was done. Exits 1 on any fault.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from compliance.catalog import catalog
from tests.monkey import enclosure, faults

WAYS = ("live", "case", "typed", "demo", "two meters", "finished demo")


def rounds(seed, actions, each, procedures, ways):
    order = random.Random(seed).sample(procedures, len(procedures))
    for number, done in enumerate(range(0, actions, each)):
        lap, at = divmod(number, len(order))
        yield order[at], ways[(lap + at) % len(ways)], min(each, actions - done)


def run_seed(folder, seed, its_rounds):
    """Its tally and its faults."""
    folder = folder / f"seed-{seed}"
    environment = enclosure.environment(folder)
    (folder / "plan.json").write_text(json.dumps({"seed": seed, "rounds": its_rounds}))
    command = [sys.executable, "-m", "tests.monkey.run", str(folder)]
    with (folder / "output.txt").open("wb") as output:
        ended = subprocess.run(command, cwd=faults.ROOT, env=environment, stdout=output, stderr=output)
    found, tally = faults.read(folder), folder / "tally.json"
    if ended.returncode or not (found or tally.exists()):
        said = (folder / "output.txt").read_text("utf-8", "replace")
        found.append([f"The process hung or died ({ended.returncode})", said[-5000:]])
    return json.loads(tally.read_text()) if tally.exists() else {}, [(k, f"{folder}\n{d}") for k, d in found]


def main():
    parser = argparse.ArgumentParser("python -m tests.monkey", description=__doc__)
    parser.add_argument("--actions", type=int, default=2000, help="in all")
    parser.add_argument("--seed", type=int, default=1, help="the first; the others follow it")
    parser.add_argument("--seeds", type=int, help="how many (default: one for each 2,500 actions)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="seeds run side by side")
    parser.add_argument("--each", type=int, default=150, help="actions before the next inspection is begun")
    parser.add_argument("--procedure", action="append", choices=list(catalog()), metavar="ID")
    parser.add_argument("--way", action="append", choices=WAYS)
    parser.add_argument("--folder", type=Path, help="where the run's own folder is made")
    asked, began = parser.parse_args(), time.monotonic()
    folder = Path(tempfile.mkdtemp(prefix="monkey-", dir=asked.folder)).resolve()
    print(folder, flush=True)
    plan = list(
        rounds(asked.seed, asked.actions, asked.each, asked.procedure or [*catalog()], asked.way or WAYS)
    )
    count = min(len(plan), asked.seeds or max(asked.jobs, asked.actions // 2500))
    shares = [plan[n * len(plan) // count : (n + 1) * len(plan) // count] for n in range(count)]
    with ThreadPoolExecutor(asked.jobs) as pool:
        results = list(pool.map(lambda n: run_seed(folder, asked.seed + n, shares[n]), range(count)))
    kinds = defaultdict(list)
    for kind, detail in (fault for _, found in results for fault in found):
        kinds[kind].append(detail)
    for kind, details in kinds.items():
        print(f"\n=== {kind}, {len(details)} times. The first, in {details[0]}")
    total = {key: sum(t.get(key, 0) for t, _ in results) for key in ("actions", "inspections", "signed")}
    pages = {place for tally, _ in results for place in tally.get("places", ()) if "/" in place}
    procedures = {page.split("/")[0] for page in pages}
    print(
        f"{total['actions']} actions on {len(pages)} steps of {len(procedures)} procedures; "
        f"{total['inspections']} inspections checked, {total['signed']} signed; "
        f"{time.monotonic() - began:.0f} s; {len(kinds)} kinds of fault"
    )
    return bool(kinds)


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(main())
