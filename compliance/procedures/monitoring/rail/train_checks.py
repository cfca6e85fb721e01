"""Checks of a campaign's trains against the list and the histories, and the account of each entry."""

from __future__ import annotations

import numpy as np

from compliance.acoustics import spans
from compliance.judging.assessment import listed
from compliance.judging.readings.reading import Problem, Reading
from compliance.procedures.monitoring.common.monitored_time import MonitoredTime
from compliance.procedures.monitoring.common.overlaps import check_overlaps, in_half_hours
from compliance.procedures.monitoring.common.uncertain_sound import UncertainSound
from compliance.procedures.monitoring.common.wording import stamp
from compliance.procedures.monitoring.rail import uncounted_sound
from compliance.procedures.monitoring.rail.fields import PassBy, RailInspection
from compliance.procedures.monitoring.rail.result import (
    RailAssessment,
    RailResult,
)
from compliance.procedures.monitoring.rail.tracks import FARTHEST, NEAREST, Tracks
from compliance.procedures.monitoring.rail.train import FINE_ROWS, Train
from compliance.procedures.monitoring.rail.trains import CLOSE_MATCH, SETTING, brief_losses, listed_times

_MISSED = "the axle counter lists it, and the meter missed it"


def _missed(
    inspection: RailInspection, monitored: MonitoredTime, tracks: Tracks, place: int, moment: float
) -> Train:
    line = inspection.subject.train_list[place]
    entry = PassBy(kind="event", id=f"L{place + 1}", start=inspection.local(moment), invalid=_MISSED)
    train = Train(entry, moment, moment, None, [line], "invalid", problem=Problem("missed", _MISSED))
    train.kind, train.slot = (
        line.train_type or "undefined",
        int(monitored.calendar.slots(np.array([moment]))[0]),
    )
    train.way = tracks.way_of(None, line)
    return train


def check_list(
    assessment: RailAssessment, result: RailResult, monitored: MonitoredTime, unheard: list[int]
) -> None:
    inspection, railway = assessment.inspection, assessment.inspection.subject
    if not railway.train_list or not result.trains:
        return
    # A train in time that is not yet searched has not been missed.
    sought = uncounted_sound.searched(assessment)
    listened = spans.common(monitored.valid, sought) if len(sought) else monitored.valid
    if railway.list_kind == "counter":
        listened = spans.joined(listened, brief_losses(result.trains, monitored))
    times = np.array(listed_times(railway))
    places = np.array(unheard, int)[spans.holds(listened, times[unheard])].tolist()
    if railway.list_kind == "counter":
        tracks = Tracks(railway)
        result.missed = [
            _missed(inspection, monitored, tracks, place, float(times[place])) for place in places
        ]
    if places:
        when = listed([stamp(inspection, moment) for moment in times[places]], 4)
        invalid = " They count as invalid trains." * bool(result.missed)
        message = (
            f"No sound matches {len(places)} of the listed trains: {when}.{invalid} "
            "Check the threshold and the clocks."
        )
        assessment.find("train-not-heard", "warning", message, "iMonitraf 6.9", "list")
    if unlisted := [train.entry for train in result.passed if not train.listed]:
        message = f"Counted as trains, but not on the list: {listed([entry.id for entry in unlisted])}."
        assessment.find("train-not-listed", "note", message, "iMonitraf 6.9", "event")
    if railway.list_kind is None:
        # The two kinds differ in what becomes of a line, or of a found sound, that has no close match.
        heard = spans.joined([(t.start - CLOSE_MATCH, t.end + CLOSE_MATCH) for t in result.trains])
        loose = not spans.holds(heard, times[spans.holds(listened, times)]).all()
        decides = places or loose or any(entry.found and entry.stray is None for entry in unlisted)
        message = "Enter whether the list is a timetable or an axle counter's."
        assessment.find("fact-missing", "incomplete" if decides else "warning", message, step="list")


def check_trains(assessment: RailAssessment, result: RailResult) -> None:
    valid = [train for train in result.passed if train.state == "valid"]
    if blank := [train.entry.id for train in result.trains if train.state == "no level"]:
        message = (
            f"No level for {listed(blank)}. Type the SEL, import the meter's log, or mark the train invalid."
        )
        assessment.find("level-missing", "incomplete", message, step="event", about=())
    if unseen := sum(train.entry.found and not train.entry.reviewed for train in result.trains):
        message = f"{unseen} of {len(result.trains)} sounds have not been reviewed."
        assessment.find("not-reviewed", "note", message, "iMonitraf RWG9", "event")
    if untested := sum(train.residual is None or train.maximum is None for train in valid):
        message = f"{untested} of {len(valid)} trains lack the LAFmax or residual level for the 10 dB rule."
        assessment.find("background-missing", "warning", message, "iMonitraf RWG2, 6.2.1", "event")
    if slow := sum(train.speed is None and train.count == 1 for train in valid):
        message = f"{slow} of {len(valid)} trains have no speed, and so no TEL 80."
        assessment.find("speed-missing", "note", message, "iMonitraf 6.1", "list")
    if rough := sum(train.roughly_timed for train in valid):
        message = (
            f"{rough} of {len(valid)} trains are timed from rows longer than {FINE_ROWS:g} s, so a short "
            "train's Tp is too long and its TEL too low. Enter speed and length, or log every 0.1 s."
        )
        assessment.find("resolution", "warning", message, "iMonitraf 6.1", "list")


def check_tracks(assessment: RailAssessment, result: RailResult) -> None:
    """A distance moves a train's TEL. The indicators are those at the microphone, wherever it ran."""
    timed = [train for train in result.passed if train.state == "valid" and train.tp is not None]
    citation, layout = "iMonitraf 6.2.2, 6.7", assessment.inspection.subject.layout
    if referred := sum(bool(train.way.to_reference) for train in timed):
        message = f"The TEL of {referred} of {len(timed)} trains is referred to 7.5 m, by 10 log(d / 7.5 m)."
        assessment.find("distance", "note", message, citation, "event")
    if far := [train.entry.id for train in timed if train.way.to_reference is None]:
        message = (
            f"No TEL for {listed(far)}: the track is not {NEAREST:g} to {FARTHEST:g} m from the microphone."
        )
        assessment.find("distance", "warning", message, citation, "event")
    several = len(layout) > 1 or len({train.way.track for train in timed} - {""}) > 1
    if several and (blank := [train for train in timed if train.way.distance is None]):
        trackless = not all(train.way.track for train in blank)
        message = (
            f"{len(blank)} of {len(timed)} trains have no distance of their own, so their TEL is that for "
            f"the site's. Give each {'its track' if trackless else 'track its distance'}."
        )
        step, path = ("event", "") if trackless else ("site", "subject.layout")
        assessment.find("track-missing", "warning", message, citation, step, path=path)


def check_histories(
    assessment: RailAssessment, result: RailResult, monitored: MonitoredTime
) -> list[UncertainSound]:
    """Histories must agree on each train that names none, and wherever only one of them was searched."""
    if not result.campaign_levels.overlaps:
        return []
    read = [t for t in result.passed if t.passage and not t.entry.samples and t.entry.history is None]
    sought = in_half_hours(spans.common(monitored.valid, uncounted_sound.searched(assessment)))
    return check_overlaps(
        assessment, result.campaign_levels, [*((train.start, train.end) for train in read), *sought]
    )


def take_readings(assessment: RailAssessment, trains: list[Train]) -> None:
    for train in trains:
        entry = train.entry
        assessment.readings[entry.id] = Reading(
            entry,
            SETTING,
            train.start,
            train.end,
            train.sel,
            peak_time=train.passage.peak_time if train.passage else None,
            problems=[train.problem] if train.problem else [],
        )


def account_for_entries(assessment: RailAssessment, result: RailResult) -> None:
    books = assessment.account_notes
    for train in result.missed:
        mean = "; it takes the mean SEL of its period" * (train.counted is not None)
        books.missed[f"{train.entry.id}, {stamp(assessment.inspection, train.start)}"] = _MISSED + mean
    for train in result.trains:
        entry = train.entry
        if train.state == "invalid" and train.counted is not None:
            books.entries[entry.id] = f"{train.remark}; it takes the mean SEL of its period"
        elif train.state == "valid" and result.monitored is None:
            books.entries[entry.id] = "the campaign has no period yet"
        elif train.state == "valid":
            books.counted_entries.add(entry.id)
            books.counted_histories.update([entry.history] if entry.history and train.passage else [])
    used = {train.background for train in result.passed}
    for entry in assessment.inspection.entries("background"):
        if entry.id in used:
            books.counted_entries.add(entry.id)
        else:
            blank = entry.level is None
            books.entries[entry.id] = "it has no level" if blank else "no train is checked against it"
