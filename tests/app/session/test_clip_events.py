import pytest

from acquisition.audio.cutting import Event
from app.session.clip_events import ClipEvents
from compliance import procedures
from compliance.record import editing
from tests.app.store.making import START, impacts


def events(id, entry=None, live=(), now=START + 60):
    procedure = procedures.find(id)
    log = [{"kind": "event", "start": "2026-07-14T12:00:00-05:00", **entry}] if entry is not None else []
    inspection = editing.build(procedure.model, {"format": 1, "procedure": id, "log": log})
    return ClipEvents(procedure).at(now, inspection, live)


@pytest.mark.parametrize("id", ["fra.sleeping-quarters", "fra.exposure"])
def test_a_night_or_a_shift_is_never_listened_to(id):
    assert events(id, {"running": True}) == []


def test_a_timed_reading_keeps_only_its_beginning():
    assert events("fra.steady-source", {"running": True}) == [Event(START, START + 120, going_on=True)]
    ended = {"end": "2026-07-14T12:10:00-05:00"}
    assert events("fra.steady-source", ended, now=START + 601) == [Event(START, START + 120)]


def test_a_background_is_no_event():
    assert events("fra.line-haul", {"kind": "background", "running": True}) == []


def test_a_sound_goes_on_only_while_its_levels_come():
    log = [impacts({29.5: 90}, 30, "H1")]
    assert [event.going_on for event in events("fra.car-coupling", live=log, now=START + 30)] == [True]
    assert [event.going_on for event in events("fra.car-coupling", live=log, now=START + 60)] == [False]
