"""Every benchmark is a ratio to a baseline measured in the same run."""

import sys
import time

_missed = []


def best_of(repeats, work, clock=time.perf_counter):
    """The shortest of several timings in seconds, which is the one least disturbed by other programs."""
    timings = []
    for _ in range(repeats):
        began = clock()
        work()
        timings.append(clock() - began)
    return min(timings)


def report(name, figure, *, at_most=None, at_least=None, detail=""):
    met = figure <= at_most if at_least is None else figure >= at_least
    target = f"at most {at_most:g}" if at_least is None else f"at least {at_least:g}"
    print(f"{name}: {figure:.3g} ({target}) {'met' if met else 'MISSED'}" + (f"; {detail}" if detail else ""))
    if not met:
        _missed.append(name)


def finish():
    sys.exit(1 if _missed else 0)
