"""Evaluating a 24-hour history of one-second levels, against numpy's sort of it.

The target is at most 5 sorts plus 20 ms, so the figure is the time taken over that allowance.
"""

import time

import numpy as np

from compliance import procedures
from compliance.acoustics.history import History, Source
from compliance.guide.conversion import converted
from tests.benchmarks import harness
from tests.compliance.procedures.fra.building import T0, entry, inspection
from tests.helpers import at, case

DAY = 86400


def day(response, loud=()):
    """Levels with a calibration tone each hour, and an impact at each of `loud`."""
    leq = np.random.default_rng(1).normal(82 if response == "slow" else 60, 0.7, DAY).round(1)
    leq[list(loud)] = 92
    leq.reshape(24, -1)[:, :20] = leq[-20:] = 114
    source = Source("a day", response=response, interval=1.0)
    return History.of(source, T0 + np.arange(DAY), 1, level=leq, maximum=leq + 0.1, leq=leq)


def logged(name, levels, *log, **subject):
    """Hourly calibrations that drift, so that each hour has a correction of its own."""
    starts = [*range(5, DAY, 3600), DAY - 15]
    tones = [entry("calibration", start, 10, level=114 + 0.4 * (n % 2)) for n, start in enumerate(starts)]
    document = case(name)
    weather = [
        seen | {"time": at(minutes)}
        for seen in document.get("weather", ())
        for minutes in range(0, 1440, 180)
    ]
    return inspection(
        document | {"weather": weather} | {"log": [*tones, *log], "subject": document["subject"] | subject},
        levels,
    )


def inspections():
    whole = entry("event", 60, DAY - 120)
    sirens = [entry("exclusion", start, 90, comment="Siren") for start in range(1000, DAY, 4000)]
    impacts = [start for start in range(100, 4 * 3600, 120) if start % 3600 > 60]
    watch = {"period_start": at(1), "period_end": at(241)}
    survey = logged("sleeping-quarters-handbook-c.3", day("fast"), *sirens)
    return {
        "general measurement": converted(survey, "fra.general").inspection,
        "sleeping quarters": logged("sleeping-quarters-handbook-c.3", day("slow"), whole, *sirens),
        "crew exposure": logged("exposure-handbook-c.3", day("slow"), whole, *sirens),
        "L90": logged("steady-source-triggered", day("fast"), whole),
        f"car coupling, {len(impacts)} impacts": logged(
            "car-coupling-handbook-c.3",
            day("fast", impacts),
            *(entry("event", start - 1, 3, level_before=60.0) for start in impacts),
            **watch,
        ),
    }


def main():
    for name, each in inspections().items():
        evaluation = procedures.evaluate(each)
        assert not evaluation.provisional, evaluation.findings
        levels = each.histories[0].values("leq")
        sort = harness.best_of(30, lambda levels=levels: np.sort(levels), time.thread_time)
        taken = harness.best_of(30, lambda each=each: procedures.evaluate(each), time.thread_time)
        detail = f"{1000 * taken:.1f} ms, against {1000 * sort:.2f} ms for the sort"
        harness.report(
            f"{name}, share of the allowance", taken / (5 * sort + 0.020), at_most=1, detail=detail
        )
    harness.finish()


if __name__ == "__main__":
    main()
