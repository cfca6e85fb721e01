"""Made-up campaigns whose truth is known. Nothing here uses the code that is under test."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from compliance import procedures
from compliance.acoustics.history import History, Source
from compliance.record import editing

ZONE = ZoneInfo("Europe/Zurich")
START = datetime(2026, 6, 1, 7, tzinfo=ZONE)
T0 = START.timestamp()
DAY = 86400


def iso(seconds, start=T0):
    return datetime.fromtimestamp(start + seconds, ZONE).isoformat()


def campaign(procedure, histories=(), *, log=(), subject=None, span=None, **fields):
    """Calibrated before and after, in fair weather, at the guidelines' position."""
    first, last = span or (min(h.span[0] for h in histories), max(h.span[1] for h in histories))
    distance, height = ("20 m", "4 m") if procedure == "road" else ("7.5 m", "1.2 m")
    calibrations = [
        {"kind": "calibration", "start": iso(0, moment), "end": iso(10, moment), "level": 114.0}
        for moment in (first - 600, last + 600)
    ]
    document = {
        "format": 1,
        "procedure": f"monitoring.{procedure}",
        "inspectors": ["Example inspector"],
        "location": "Example site",
        "time_zone": ZONE.key,
        "meter": {"model": "Example meter", "type": 1, "lab_calibration": "2026-02-01"},
        "site": {"mic_distance": distance, "mic_height": height},
        "weather": [{"time": iso(0, first), "wind": "1 m/s", "precipitation": False}],
        "subject": subject or {},
        "log": [*calibrations, *log],
        "histories": histories,
    }
    return editing.numbered(editing.build(procedures.find(document["procedure"]).model, document | fields))


def history(levels, step=1.0, start=T0, label="made", **more):
    source = Source(label, response="fast", interval=step, bands=more.pop("centres", ()), band_weighting="A")
    return History.of(source, start + step * np.arange(len(levels)), step, leq=levels, id=label, **more)


def cells(text):
    return {"table": [line.split(",") if line else [] for line in text.split("\n")]}


@dataclass(frozen=True)
class KnownTrain:
    # When its front is abreast of the microphone, in seconds from the start.
    front: float
    kind: str
    speed: int
    length: int
    exposure: float

    @property
    def middle(self):
        return self.front + self.length / self.speed * 1.8


def _pass_by(draw, times, speed, length, level, distance):
    """Mean-square pressure from a row of wagons that differ in loudness, each a line of dipoles."""
    wagons = max(1, round(length / 22))
    behind = np.linspace(0, length, wagons + 1)
    angle = np.arctan((times[:, None] * speed / 3.6 - behind) / distance)
    seen = -np.diff(angle + np.sin(2 * angle) / 2, axis=1) / np.pi
    return seen @ 10 ** ((level + draw.normal(0, 2, wagons)) / 10)


def _stray(draw, times):
    """A bang, a barking dog, a car on a lane nearby, or an aircraft."""
    match draw.integers(4):
        case 0:
            return np.where(times >= 0, draw.uniform(75, 100) - 34.7 * times, 0)
        case 1:
            return np.where((times >= 0) & (times < 8), draw.uniform(65, 80) - 34.7 * (times % 1.1), 0)
        case 2:
            return draw.uniform(58, 72) - 10 * np.log10(1 + (times / 1.2) ** 2)
    return draw.uniform(65, 84) - 15 * np.log10(1 + (times / draw.uniform(9, 16)) ** 2) - abs(times) / 6


def railway(days=14, count=2000, step=0.1, seed=1):
    """A history, and its trains. One train in 25 meets another, and there is a stray noise for every four."""
    draw, rows = np.random.default_rng(seed), round(days * DAY / step)
    power = np.empty(rows, np.float32)
    for low in range(0, rows, 100_000):
        hours = np.arange(low, min(rows, low + 100_000)) * step / 3600
        power[low : low + 100_000] = 10 ** (
            (45 + 5 * np.sin(hours * np.pi / 12) + draw.normal(0, 1.5, len(hours))) / 10
        )

    def add(at, before, after, sound):
        low, high = max(0, int((at - before) / step)), min(rows, int((at + after) / step))
        heard = sound(np.arange(low, high) * step + step / 2 - at)
        power[low:high] += heard
        return heard.sum() * step

    trains, slot = [], days * DAY / count
    for index in range(count):
        freight, meeting = draw.random() < 0.45, index % 50 == 49
        speed = int(draw.uniform(60, 100) if freight else draw.uniform(80, 160))
        length = int(draw.uniform(200, 700) if freight else draw.uniform(50, 400))
        level = draw.normal(88 if freight else 80, 3) + 30 * np.log10(speed / 80)
        front = (index + draw.uniform(0.15, 0.85)) * slot
        if meeting:
            # From passing the microphone together to following four seconds after the other's tail.
            front = trains[-1].front + draw.uniform(0, 2 * (trains[-1].middle - trains[-1].front) + 4)
        shape = (speed, length, level - 2 * meeting, 12 if meeting else 7.5)
        exposure = add(front, 30, 30 + length / speed * 3.6, lambda t, s=shape: _pass_by(draw, t, *s))
        trains.append(KnownTrain(front, "freight" if freight else "passenger", speed, length, exposure))
    for at in draw.uniform(100, days * DAY - 100, count // 4):
        add(at, 90, 90, lambda times: 10 ** (_stray(draw, times) / 10))
    levels = np.log10(power, out=power)
    levels *= 10
    starts = np.arange(rows, dtype=np.float64)
    starts *= step
    starts += T0
    source = Source("generated", response="fast", interval=step, simulated=True)
    return History.of(source, starts, step, level=levels, id="generated"), trains


def counter_list(trains):
    lines = [f"{iso(round(t.front))[:19]},{t.kind},{t.speed},{t.length},{t.length // 6}" for t in trains]
    return cells("\n".join(["Time,Type,Speed (km/h),Length (m),Axles", *lines]))


def true_lden(trains, days):
    weights = [1] * 12 + [10**0.5] * 4 + [10] * 8
    hours = [((START + timedelta(seconds=train.front)).hour - 7) % 24 for train in trains]
    return 10 * np.log10(
        sum(t.exposure * weights[hour] for t, hour in zip(trains, hours, strict=True)) / days / DAY
    )


def score(trains, result):
    """The shares of trains found one by one, of events that are false, and of trains inside some event."""
    events = result.passed
    middles = np.sort([T0 + train.middle for train in trains])
    inside = np.diff(np.searchsorted(middles, [(event.start, event.end) for event in events]))[:, 0]
    found = sum(min(true, event.count) for true, event in zip(inside, events, strict=True))
    return found / len(trains), (inside == 0).mean(), inside.sum() / len(trains)
