"""The same facts told another way, and facts made worse. Each takes a document and gives a new one."""

import copy
import json
import re
from datetime import UTC, datetime, timedelta, timezone
from itertools import pairwise

import numpy as np

from compliance import inspection_file, procedures
from compliance.parsing import units

_LISTS = ("start", "duration", "flags", "level", "maximum", "leq", "minimum", "peak", "bands")
_TIME = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+(Z|[-+]\d\d:\d\d)")
_QUANTITY = re.compile(r"(\d+(?:\.\d+)?) (ft|m|mph|km/h|m/s|°F|°C|kW|s|h|Hz)")
_OTHER_UNIT = {
    "ft": ("m", lambda feet: feet * units.FOOT),
    "m": ("ft", lambda metres: metres / units.FOOT),
    "mph": ("km/h", lambda mph: mph * units.MILE / 1000),
    "km/h": ("m/s", lambda kmh: kmh / 3.6),
    "m/s": ("mph", lambda speed: speed * 3600 / units.MILE),
    "°F": ("°C", lambda degrees: (degrees - 32) / 1.8),
    "°C": ("°F", lambda degrees: degrees * 1.8 + 32),
    "kW": ("MW", lambda power: power / 1000),
    "s": ("ms", lambda seconds: seconds * 1000),
    "h": ("min", lambda hours: hours * 60),
    "Hz": ("kHz", lambda hertz: hertz / 1000),
}


def document_of(inspection):
    """With an id on every entry, so that rows keep their keys when the log is shuffled."""
    return json.loads(json.dumps({"log": []} | inspection_file.to_document(inspection)))


def moment(stamp):
    return datetime.fromisoformat(stamp).timestamp()


def span(entry):
    return moment(entry["start"]), moment(entry.get("end", entry["start"]))


def events(document):
    return [entry for entry in document["log"] if entry["kind"] == "event" and not entry.get("invalid")]


def _with_texts(value, change):
    if isinstance(value, dict):
        return {k: v if k == "histories" else _with_texts(v, change) for k, v in value.items()}
    if isinstance(value, list):
        return [_with_texts(item, change) for item in value]
    return change(value) if isinstance(value, str) else value


def louder(document, by):
    """Every typed event raised, so that the same inspection passes or fails."""
    document = copy.deepcopy(document)
    for event in events(document):
        event |= {key: round(event[key] + by, 1) for key in ("level", "l10", "l90", "l99") if key in event}
        if "samples" in event:
            event["samples"] = [level and round(level + by, 1) for level in event["samples"]]
    return document


def shuffled(document, draw):
    """Entries with the same time keep their order, which is a fact."""
    places = {}
    log = sorted(document["log"], key=lambda entry: places.setdefault(span(entry)[0], draw.random()))
    weather = draw.sample(document.get("weather", []), len(document.get("weather", [])))
    return document | {"log": log, "weather": weather}


def typed_twice(document, draw):
    log = []
    for entry in document["log"]:
        log += [entry, entry | {"id": f"{entry['id']} again"}] if draw.random() < 0.5 else [entry]
    return document | {"log": log}


def in_other_units(document):
    def converted(text):
        if not (match := _QUANTITY.fullmatch(text)):
            return text
        unit, convert = _OTHER_UNIT[match[2]]
        return f"{convert(float(match[1])):.12f} {unit}"

    return _with_texts(document, converted)


def in_another_zone(document, draw):
    """The same moments, written with other offsets. A campaign's clock is its site's, which it names."""
    if document["procedure"].startswith("monitoring") and "time_zone" not in document:
        hours = (
            datetime.fromisoformat(document["log"][0]["start"]).utcoffset() // timedelta(hours=1)
            if document["log"]
            else 0
        )
        document = document | {"time_zone": f"Etc/GMT{-hours:+d}"}

    def moved(text):
        zone = timezone(timedelta(minutes=30 * draw.randint(-22, 26)))
        return datetime.fromisoformat(text).astimezone(zone).isoformat() if _TIME.fullmatch(text) else text

    return _with_texts(document, moved)


def _rows(history, which):
    return history | {name: [history[name][row] for row in which] for name in _LISTS if name in history}


def split(document, draw):
    """Each history as two logs that follow one another."""
    parts = []
    for history in document["histories"]:
        count = len(history["start"])
        cut = draw.randrange(1, count)
        parts += [
            _rows(history, range(cut)),
            _rows(history, range(cut, count)) | {"id": f"{history['id']} 2"},
        ]
    return document | {"histories": parts if draw.random() < 0.5 or len(parts) > 2 else parts[::-1]}


def in_shorter_rows(document, pieces):
    histories = []
    for history in document["histories"]:
        count = len(history["start"])
        finer = _rows(history, np.repeat(range(count), pieces))
        finer["duration"] = [duration / pieces for duration in finer["duration"]]
        finer["start"] = (
            finer["start"] + np.tile(range(pieces), count) * np.array(finer["duration"])
        ).tolist()
        interval = history["source"].get("interval")
        histories.append(finer | {"source": history["source"] | {"interval": interval and interval / pieces}})
    return document | {"histories": histories}


def _recordable(event):
    return "level" in event and "samples" not in event and span(event)[0] % 1 == 0 == span(event)[1] % 1


def _samples_recorded(document, setting):
    """Each entry's samples as a log of its own."""
    histories = []
    for entry in (entry for entry in document["log"] if "samples" in entry):
        levels, step = entry.pop("samples"), units.seconds(entry.pop("interval"))
        starts = span(entry)[0] + step * np.arange(len(levels))
        entry["end"] = datetime.fromtimestamp(starts[-1] + step, UTC).isoformat()
        source = {"label": f"log {entry['id']}", "response": setting.response, "interval": step}
        rows = {"start": starts.tolist(), "duration": [step] * len(levels)}
        histories.append(
            {
                "id": entry["id"],
                "source": source,
                **rows,
                "leq" if setting.metric == "leq" else "level": levels,
            }
        )
    return document | {"histories": histories}


def recorded(document):
    """The typed levels of the events moved into a log of one-second rows. None where that cannot be done."""
    document = copy.deepcopy(document)
    setting = procedures.find(document["procedure"]).setting
    if events(document) and all("samples" in event for event in events(document)):
        return _samples_recorded(document, setting)
    moved = sorted(filter(_recordable, events(document)), key=span)
    if not moved or len(moved) < len(events(document)) or "histories" in document:
        return None
    if setting.metric != "maximum" and any("end" not in event for event in moved):
        return None
    if any(span(one)[1] > span(other)[0] or span(one) == span(other) for one, other in pairwise(moved)):
        return None
    others = [entry for entry in document["log"] if entry["kind"] != "event"]
    if {span(event)[0] for event in moved} & {span(entry)[0] for entry in others}:
        return None
    subject = document.get("subject", {})
    edges = [moment(subject[name]) for name in ("period_start", "period_end") if name in subject]
    first, last = min(span(moved[0])[0] - 60, *edges, np.inf), max(span(moved[-1])[1] + 60, *edges, 0)
    if last - first > 9 * 3600 or setting.metric == "exposure":
        return None
    levels = np.full(int(last - first), 30.0)
    for event in moved:
        start, end = span(event)
        levels[int(start - first) : int(max(end, start + 1) - first)] = event.pop("level")
    history = {
        "id": "made",
        "source": {"label": "the log", "response": setting.response, "interval": 1.0},
        "start": (first + np.arange(len(levels))).tolist(),
        "duration": [1.0] * len(levels),
        **{name: levels.tolist() for name in ("level", "maximum", "leq")},
    }
    return document | {"histories": [history]}


def calibrated_again(document, draw):
    """One more calibration, between two others, at what the drifting meter would have shown then."""
    done = sorted((entry for entry in document["log"] if entry["kind"] == "calibration"), key=span)
    earlier, later = done[(place := draw.randrange(len(done) - 1))], done[place + 1]
    start, end = span(earlier)[1], span(later)[0]
    share, level = draw.random(), earlier.get("adjusted_to", earlier["level"])
    when = start + share * (end - start)
    added = {
        "kind": "calibration",
        "id": "added",
        "start": datetime.fromtimestamp(when, UTC).isoformat(),
    }
    added["level"] = round(level + share * (later["level"] - level), 1)
    return document | {"log": [*document["log"], added]}, when, end


def spoiled(document, draw):
    """With the rows of some events overloaded and clipped, or lost in part or whole."""
    (history,) = document["histories"]
    starts = np.array(history["start"])
    ends = starts + history["duration"]
    levels = {name: np.array(history[name], float) for name in ("level", "maximum", "leq") if name in history}
    flags, kept = np.array(history.get("flags", [0] * len(starts))), np.ones(len(starts), bool)
    how, share = draw.choice(["overload", "lose", "lose part"]), draw.choice([0.1, 0.5, 1])
    for event in [event for event in events(document) if draw.random() < share] or events(document)[:1]:
        start, end = span(event)
        during = (ends > start) & (starts < max(end, start + 1))
        if how == "overload":
            flags[during] |= 1
            for column in levels.values():
                column[during] -= draw.choice([0, 3, 12])
        else:
            kept &= ~(during & (starts < (start + end + 1) / 2 if how == "lose part" else True))
    changed = history | {name: column.tolist() for name, column in levels.items()} | {"flags": flags.tolist()}
    return document | {"histories": [_rows(changed, np.flatnonzero(kept))] if kept.any() else []}


def on_a_further_instrument(document):
    """Everything taken by an instrument other than `meter`, which lies idle and is of no known type."""
    instrument = {"id": "B", "meter": document.get("meter", {})}
    moved = {
        name: [item | {"instrument": "B"} for item in document[name]]
        for name in ("log", "histories")
        if name in document
    }
    return document | moved | {"instruments": [instrument], "meter": {}}


def with_a_second_meter(document, drift=0.0):
    """A second meter beside the first, which hears the same. Each of its calibrations is `drift` higher."""
    histories = [h | {"id": f"{h['id']} B", "instrument": "B"} for h in document.get("histories", ())]
    log = [
        entry
        | {"id": f"{entry['id']} B", "instrument": "B"}
        | {k: f"{entry[k]} B" for k in entry if k == "history"}
        for entry in document["log"]
    ]
    calibrations = sorted((e for e in log if e["kind"] == "calibration" and "level" in e), key=span)
    for place, calibration in enumerate(calibrations if drift else ()):
        calibration["level"] = round(calibrations[0]["level"] + place * drift, 1)
        calibration.pop("adjusted_to", None)
    return document | {
        "instruments": [{"id": "B", "meter": document.get("meter", {})}],
        "log": [*document["log"], *log],
        "histories": [*document.get("histories", ()), *histories],
    }
