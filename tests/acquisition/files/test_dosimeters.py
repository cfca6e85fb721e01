"""A dosimeter's export, from the file to the verdict under part 227."""

from datetime import UTC, datetime, timedelta

import pytest

from acquisition.files.figures import figures_of
from compliance.judging.readings.reading import Setting
from tests.acquisition.files.logs import only, read
from tests.compliance.procedures.fra.building import T0, entry, judged, with_events

SHIFT = with_events("exposure-dosimeter-95-percent", entry("event", 300, 8 * 3600))
BEGAN = datetime.fromtimestamp(T0 + 300, UTC).replace(tzinfo=None)
SETTINGS = "dBA, Slow\nExchange Rate: {rate} dB\nThreshold: {threshold} dB\nCriterion: 90\n\n"
# Hours of 25, 12.5, 0 and 1.5625 %: a threshold makes an average under 80 dB possible.
LAVG = "95 90 --- 75 95 90 0 75"
DOSE = 78.125


def log(head="Lavg", values=LAVG, rate=5, threshold=80, settings=SETTINGS):
    lines = [f"{BEGAN + timedelta(hours=n)},{value}" for n, value in enumerate(values.split())]
    return settings.format(rate=rate, threshold=threshold) + "\n".join([f"Time,{head}", *lines, ""])


def evaluated(folder, content):
    history = only(folder, content, prefer="slow")
    return judged(SHIFT, history)


@pytest.mark.parametrize(
    "content",
    [
        log(),
        log("Dose (%)", "25% 12.5% 0% 1.5625% 25% 12.5% 0% 1.5625%"),
        log("Dose", "25 37.5 37.5 39.06 64.06 76.56 76.56 78.125"),
        log("TWA", "80 75 0 60 80 75 0 60"),
        log("Lavg (Q=5 T=80)", settings=""),
        log("Lavg (Q5 T1=80)", settings=""),
        log(
            "Lavg-1,Lavg-2",
            " ".join(f"{value},91" for value in LAVG.split()),
            settings="Description,Meter,Value,Description,Meter,Value\n"
            "Exchange Rate,1,5 dB,Threshold,1,80 dB\nExchange Rate,2,3 dB,Threshold,2,Off\n\n",
        ),
        log(
            "Lavg NIOSH,Lavg OSHA PEL,Lavg OSHA HC", " ".join(f"99,91,{v}" for v in LAVG.split()), settings=""
        ),
        log(
            "Lavg-1,Lavg-2",
            " ".join(f"91,{value}" for value in LAVG.split()),
            settings="Exchange Rate,5 dB,5 dB,3 dB\nThreshold,90,80,80\n\n",
        ),
        f"Start Time,{BEGAN}\nRun Time,08:00:00\nExchange Rate,3,5,dB\nThreshold,80,80,dB\n"
        "Criterion Level,85,90,dB\nDose,310,78.125,%\nProjected Dose,1,1,%\n",
        f"Start,Duration,TWA,Exchange rate,Threshold\n{BEGAN},08:00:00,88.2193,5,80\n",
    ],
    ids=range(11),
)
def test_the_same_dose_however_it_was_logged(tmp_path, content):
    figures = figures_of(read(tmp_path, content))
    assert figures["dosimeter"]["dose"] == pytest.approx(DOSE, abs=0.02)
    assert (figures["laeq"], figures["lamax"], figures["measured_s"]) == (None, None, 8 * 3600)
    evaluation = evaluated(tmp_path, content)
    assert evaluation.verdict == "pass"
    assert next(row.value for row in evaluation.rows if row.key == "twa") == 88.2


@pytest.mark.parametrize(
    ("content", "reason"), [(log(rate=3), "of 3 dB"), (log(settings=""), "that it does not state")]
)
def test_another_exchange_rate_is_refused_with_the_reason(tmp_path, content, reason):
    evaluation = evaluated(tmp_path, content)
    assert evaluation.verdict not in ("pass", "fail")
    assert any(
        f"exchange rate {reason}; 49 CFR 227.5 sets 5 dB" in each.message for each in evaluation.findings
    )


@pytest.mark.parametrize(
    ("threshold", "level", "verdict"),
    [(90, 89, "incomplete"), (90, 92, "fail"), (70, 89, "pass"), (70, 90.5, "incomplete")],
)
def test_another_threshold_decides_only_what_it_cannot_change(tmp_path, threshold, level, verdict):
    evaluation = evaluated(tmp_path, log(values=f"{level} " * 8, threshold=threshold))
    assert evaluation.verdict == verdict and "threshold" in evaluation.codes


def test_no_other_test_takes_an_lavg_for_a_level(tmp_path):
    history = only(tmp_path, log())
    assert all(Setting(metric, "slow").refusal(history) for metric in ("leq", "maximum", "l90", "series"))


def test_a_dose_that_does_not_fit_the_lavg_is_noted(tmp_path):
    assert "Dose gives 40.0 %" in only(tmp_path, log("Lavg,Dose", "90,5 " * 8)).source.notes[-1]


def test_a_missing_average_is_a_gap_unless_the_maximum_shows_a_quiet_row(tmp_path):
    history = only(tmp_path, log("Lavg,LASmax", "90,95 ,79 ,95 ---,99 90,95"))
    assert history.having("level").values("level").tolist() == [90, 0, 90]
    assert history.source.notes[-1].endswith("adds no dose: 2.")
