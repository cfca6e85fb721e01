"""The trains of a campaign: what each is, how loud it was, and whether it counts."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from operator import attrgetter

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import decibels, rounded
from compliance.acoustics.history import History, Source, Span
from compliance.acoustics.span_index import SpanIndex
from compliance.judging.readings import duplicates
from compliance.judging.readings.reading import Reading, Setting
from compliance.parsing import units
from compliance.procedures.monitoring.common.campaign import WEATHER_RULE
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels, equivalent
from compliance.procedures.monitoring.common.matching import nearest_pairs
from compliance.procedures.monitoring.common.monitored_time import MonitoredTime
from compliance.procedures.monitoring.rail import passages, twins
from compliance.procedures.monitoring.rail.fields import (
    PassBy,
    RailInspection,
    Railway,
)
from compliance.procedures.monitoring.rail.tracks import Tracks
from compliance.procedures.monitoring.rail.train import FROM_SOUND, Train

SETTING = Setting("exposure", "fast")
RESIDUAL_DB, RESIDUAL_SECONDS = 10, 20.0
# A sound lasts this many seconds longer than its train, for each metre from the track (figure 15).
SPREAD = 0.06
# A typed SEL this near the record's, in dB, was copied from it.
COPIED_DB = 0.15
# Windows cut from one history can share this many seconds through rounding alone.
_TOUCHING = 0.05
CLOSE_MATCH = 10.0
# Lost time this long, in seconds, is a real share of a campaign however few its trains.
_REAL_SHARE = 900.0
_OVERLOAD = re.compile(r"overload|clipp", re.IGNORECASE)
_TOLERANCE = {"timetable": 180.0, "counter": CLOSE_MATCH}


def rows_of(entry: PassBy, campaign_levels: CampaignLevels) -> History | None:
    """The time profile: typed, or from the record."""
    if not entry.samples or entry.interval is None:
        return campaign_levels.named(entry.history).rows([entry.span])
    step, levels = units.seconds(entry.interval), np.array(entry.samples, dtype=np.float64)
    starts = entry.start.timestamp() + step * np.arange(len(levels))
    rows = History.of(Source(origin="typed"), starts, step, leq=levels).having("leq")
    return rows if len(rows) else None


def _passage(entry: PassBy, span: Span, campaign_levels: CampaignLevels) -> passages.Passage | None:
    if entry.samples:
        return None if (rows := rows_of(entry, campaign_levels)) is None else passages.measure(rows)
    return (
        campaign_levels.named(entry.history).figures([span], passages.measure)
        if entry.level is None
        else None
    )


def listed_times(railway: Railway) -> list[float]:
    offset = units.seconds(railway.list_offset or "0 s")
    return [line.time.timestamp() + offset for line in railway.train_list]


def _duplicates(trains: list[Train]) -> None:
    """Of two with the same time and SEL, or with overlapping windows on the record, one is set aside."""
    # Where one of the two is marked invalid, the other stands for the train.
    ranked = sorted((t for t in trains if not t.entry.stray), key=lambda t: (t.start, bool(t.entry.invalid)))
    reach, last = -np.inf, None
    for train in (t for t in ranked if t.passage and not t.entry.samples):
        if last is not None and train.start < reach - _TOUCHING:
            train.set_aside("left out", "duplicate", f"it is the same reading as event {last.entry.id}")
            train.reaches_further = train.end > reach + _TOUCHING and not train.entry.invalid
        else:
            reach, last = train.end, train
    ranked = [train for train in ranked if train.state == "valid"]
    near = {
        place
        for at, (first, second) in enumerate(pairwise(ranked))
        if second.start <= first.end + _TOUCHING
        for place in (at, at + 1)
    }
    close = [ranked[place] for place in sorted(near)]
    readings = [Reading(train.entry, SETTING, train.start, train.end, train.sel) for train in close]
    duplicates.set_aside(readings)
    for train, reading in zip(close, readings, strict=True):
        if not reading.in_play:
            train.set_aside("left out", "duplicate", reading.problems[-1].reason)
    twins.pair_up(ranked)


def _match(railway: Railway, trains: list[Train]) -> list[int]:
    """Give the trains their lines of the list. Returns the places of the lines left over."""
    times = listed_times(railway)
    tolerance = (
        units.seconds(railway.tolerance)
        if railway.tolerance
        else _TOLERANCE[railway.list_kind or "timetable"]
    )
    # A line that is listed twice is one train.
    left = sorted({line: place for place, line in enumerate(railway.train_list)}.values())
    heard = [train for train in trains if not train.entry.stray and train.state == "valid"]
    # A sound that may be no train gets only a line that no likelier one wants, and only if it fits closely.
    for doubtful in (False, True):
        group = [train for train in heard if train.gradual == doubtful]
        within = min(tolerance, _TOLERANCE["counter"]) if doubtful else tolerance
        pairs = nearest_pairs([times[line] for line in left], [(t.start, t.end) for t in group], within)
        for index, sound in pairs.items():
            group[sound].listed.append(railway.train_list[left[index]])
        left = [line for index, line in enumerate(left) if index not in pairs]
    starts, unheard = [train.start for train in heard], []
    for line in left:
        at = bisect_right(starts, times[line]) - 1
        if at >= 0 and times[line] <= heard[at].end:
            heard[at].listed.append(railway.train_list[line])
        else:
            unheard.append(line)
    return unheard


def distance_of(inspection: RailInspection) -> float:
    """Meters to the track, for the search alone: the guidelines' own until the site's is entered."""
    given = inspection.site.mic_distance
    return (units.metres(given) if given else 0.0) or passages.USUAL_DISTANCE


def _describe(train: Train, distance: float | None, tracks: Tracks) -> None:
    entry = train.entry
    line = train.listed[0] if len(train.listed) == 1 else None
    train.way = tracks.way_of(entry, line)
    distance = train.way.distance or distance
    speed, length, duration = (
        getattr(entry, name) or getattr(line, name, None) for name in ("speed", "length", "duration")
    )
    train.kind = entry.train_type or (line and line.train_type) or "undefined"
    train.axles = entry.axles or (line.axles if line else None)
    train.speed, train.length = units.kmh(speed) if speed else None, units.metres(length) if length else None
    if train.count > 1:
        return
    if train.speed and train.length:
        train.tp, train.tp_from = train.length / train.speed * 3.6, "length / speed"
    elif duration and units.seconds(duration) > 0:
        train.tp, train.tp_from = units.seconds(duration), "as given"
    elif train.passage and distance is not None:
        tp = train.passage.shape.loud - SPREAD * distance
        train.tp, train.tp_from = (tp, FROM_SOUND) if tp > 0 else (None, "")
    if train.speed and train.tp and not train.length:
        train.length = train.speed / 3.6 * train.tp


def _strays(railway: Railway, trains: list[Train]) -> None:
    times = listed_times(railway) if railway.list_kind == "counter" else []
    first, last = min(times, default=np.inf), max(times, default=-np.inf)
    # Where a listed train's sound was cut in two, the other part is still that train's.
    cuts = {round(edge, 2) for train in trains if train.listed for edge in (train.start, train.end)}
    for train in trains:
        entry = train.entry
        if entry.stray:
            train.set_aside("stray", "rejected", entry.invalid or "not a train")
        elif entry.found and entry.stray is None and not train.listed:
            if train.gradual:
                train.set_aside("stray", "rejected", "it swells and fades too slowly for a train")
            elif first <= train.start <= last and not cuts & {round(train.start, 2), round(train.end, 2)}:
                train.set_aside("stray", "rejected", "the axle counter saw no train")


def brief_losses(trains: Sequence[Train], monitored: MonitoredTime) -> spans.Spans:
    """Lost time too short to take a train with it: under half of the mean time between trains."""
    whole = spans.joined([monitored.period])
    count = sum(train.count for train in trains if train.state != "stray")
    least = min(_REAL_SHARE, spans.seconds(whole) / max(count, 1) / 2)
    lost = spans.without(whole, monitored.valid)
    return spans.common(
        monitored.lost("exclusion", "weather", "gap"), lost[lost[:, 1] - lost[:, 0] < least - 0.01]
    )


def _leave_out(trains: list[Train], monitored: MonitoredTime, began: Sequence[float]) -> None:
    """A train in time that does not count goes with that time.

    One that runs into such time is invalid, and so is one in a brief loss.
    """
    edges = np.array([(train.start, train.end) for train in trains]).reshape(-1, 2)
    instants = edges[:, 0] == edges[:, 1]
    edges[:, 0] = began
    edges[:, 1] = np.where(instants, edges[:, 0], edges.max(axis=1))
    stated = [train.start for train in trains]
    for index in np.flatnonzero(~spans.holds(spans.joined([monitored.period]), stated)):
        trains[index].set_aside("left out", "rejected", "outside the campaign")
    brief = spans.holds(brief_losses(trains, monitored), edges[:, 0])
    # A train that is typed without an end still lasts while it passes.
    passing = edges.copy()
    passing[instants, 1] += np.array([train.tp or 0.0 for train in trains])[instants]
    by_time = SpanIndex(range(len(trains)), lambda at: (passing.item(at, 0) - 1, passing.item(at, 1) + 1))
    losses = [(loss, np.array(by_time.touching(*loss.extent), dtype=np.intp)) for loss in monitored.losses]
    for loss, near in losses:
        citation = WEATHER_RULE.citation if loss.code == "weather" else ""
        inside = spans.holds(loss.spans, edges[near, 0])
        if loss.code == "gap":
            # The rest of a train that began in a gap was heard in time that counts.
            inside &= np.diff(spans.seconds_before(monitored.valid, edges[near]))[:, 0] <= 0.01
        for index in near[inside]:
            # A level that was typed for a gap is judged both ways instead.
            stays = brief[index] and (loss.code != "gap" or trains[index].sel is None)
            trains[index].set_aside("invalid" if stays else "left out", loss.code, loss.reason, citation)
    excluded = np.diff(spans.seconds_before(monitored.lost("exclusion", "weather"), passing))[:, 0] > 0.01
    for index in np.flatnonzero(excluded | spans.holds(monitored.lost("exclusion", "weather"), edges[:, 0])):
        trains[index].disturbed = True
    for loss, near in losses:
        # A gap that begins or ends with the event has taken an unknown part of it.
        reach = edges[near] + ((-0.5, 0.5) if loss.code == "gap" else 0)
        reach = passing[near] if loss.code == "exclusion" else reach
        for index in near[np.diff(spans.seconds_before(loss.spans, reach))[:, 0] > 0.01]:
            trains[index].set_aside("invalid", loss.code, f"part of it is lost ({loss.reason})")


def _overloaded(train: Train, campaign_levels: CampaignLevels) -> bool:
    """An SEL that was copied from the record shares its overload."""
    if train.passage or train.sel is None or train.end == train.start:
        return train.passage is not None and train.passage.overload
    twin = campaign_levels.named(train.entry.history).figures([(train.start, train.end)], passages.measure)
    return twin is not None and twin.overload and abs(twin.sel - train.sel) <= COPIED_DB


def _recorded_sel(train: Train, campaign_levels: CampaignLevels) -> float | None:
    """With nothing allowed for the rows that are lost."""
    if train.entry.level is not None or (rows := rows_of(train.entry, campaign_levels)) is None:
        return train.sel
    return equivalent(rows) + decibels(rows.measured)


def _nearest(backgrounds: Sequence[PassBy], entry: PassBy) -> PassBy:
    """They are in time order. Of several that are as near, the first."""
    start = attrgetter("start")
    later = bisect_left(backgrounds, entry.start, key=start)
    earlier = bisect_left(backgrounds, backgrounds[max(later - 1, 0)].start, key=start)
    beside = (backgrounds[earlier], *backgrounds[later : later + 1])
    return min(beside, key=lambda logged: abs(logged.start - entry.start))


def _validate(
    train: Train, campaign_levels: CampaignLevels, quiet: spans.Spans, backgrounds: Sequence[PassBy]
) -> None:
    entry = train.entry
    train.residual = entry.residual
    if train.residual is None and train.passage and not entry.samples:
        sides = ((train.start - RESIDUAL_SECONDS, train.start), (train.end, train.end + RESIDUAL_SECONDS))
        levels = [campaign_levels.figures(spans.within(quiet, *side), equivalent) for side in sides]
        train.residual = max((level for level in levels if level is not None), default=None)
    if train.residual is None and backgrounds:
        nearest = _nearest(backgrounds, entry)
        train.residual, train.background = nearest.level, nearest.id
    overload = _overloaded(train, campaign_levels)
    # A train that was rejected for its overload is no better known than one that the log flags.
    train.overloaded = bool(_OVERLOAD.search(entry.invalid)) if entry.invalid else overload
    cut_short = train.problem is not None and train.problem.code == "gap"
    if not entry.invalid and not train.disturbed and (overload or cut_short):
        train.at_least = _recorded_sel(train, campaign_levels)
    if entry.invalid:
        train.set_aside("invalid", "rejected", entry.invalid)
    elif train.sel is None:
        train.set_aside("no level", "rejected", "no level")
    elif overload:
        train.set_aside("invalid", "overload", "the meter was overloaded")
    elif train.maximum is not None and train.residual is not None:  # noqa: SIM102
        if rounded(train.maximum - train.residual) < RESIDUAL_DB:
            reason = "the residual noise is within 10 dB of LAFmax"
            train.set_aside("invalid", "background", reason, "iMonitraf RWG2, 6.2.1")


def read_trains(
    inspection: RailInspection,
    campaign_levels: CampaignLevels,
    monitored: MonitoredTime | None,
    began: Sequence[float] = (),
) -> tuple[list[Train], list[int]]:
    """Every event in time order, and the places of the listed trains that nothing matches.

    `began` are the events' starts, with ties settled as `calibrated_time.moments` does.
    """
    trains = [
        Train(entry, *span, _passage(entry, span, campaign_levels))
        for entry in inspection.entries("event")
        for span in [entry.span]
    ]
    metres, tracks = distance_of(inspection), Tracks(inspection.subject)
    for train in trains:
        if train.entry.found and train.entry.stray is None and train.passage:
            train.gradual = train.passage.shape.is_gradual(
                tracks.way_of(train.entry, None).distance or metres
            )
    _duplicates(trains)
    unheard = _match(inspection.subject, trains)
    _strays(inspection.subject, trains)
    distance = inspection.site.mic_distance
    for train in trains:
        _describe(train, units.metres(distance) if distance else None, tracks)
    busy = spans.joined([(train.start, train.end) for train in trains])
    if monitored is not None:
        _leave_out(trains, monitored, began or [train.start for train in trains])
        busy = spans.joined(busy, monitored.lost("calibration-tone", "exclusion"))
        for train, slot in zip(
            trains, monitored.calendar.slots(np.array([t.start for t in trains])).tolist(), strict=True
        ):
            train.slot = slot
    quiet = spans.without(campaign_levels.covered, busy)
    backgrounds = [b for b in inspection.entries("background") if b.level is not None and not b.invalid]
    for train in trains:
        _validate(train, campaign_levels, quiet, backgrounds)
    return trains, unheard
