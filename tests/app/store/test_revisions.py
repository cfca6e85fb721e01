import time

import pytest

from app.store.records import revisions
from compliance import procedures
from compliance.record.editing import changed, with_entry
from tests.app.store.making import faults, inspection, levels, photo
from tests.helpers import at


class Editor:
    """Each change gives the revisions that it made, as what, before and after."""

    def __init__(self, store, begun):
        self.store, self.id, self.inspection = store, store.create(begun), begun

    def _save(self, new, why):
        known = len(self.inspection.revisions)
        self.inspection = self.store.save(self.id, new, "Example inspector", why)
        assert self.store.load(self.id, histories=False) == self.inspection
        return [(one.what, one.before, one.after) for one in self.inspection.revisions[known:]]

    def change(self, values, why="A reason"):
        return self._save(changed(self.inspection, values), why)

    def put(self, id, why="A reason", **values):
        old = next((entry for entry in self.inspection.log if entry.id == id), None)
        new = changed(old, values) if old else procedures.find("fra.retarder").entry(id=id, **values)
        return self._save(with_entry(self.inspection, new), why)


@pytest.fixture
def editor(store):
    return Editor(store, procedures.find("fra.retarder").blank())


def test_filling_in_is_no_edit_and_changing_is(editor):
    assert editor.change({"location": "North yard", "site.mic_height": "4 ft", "meter.type": 1}) == []
    assert editor.change({"location": "South yard"}) == [("Place", "North yard", "South yard")]
    assert editor.change({"meter.type": 2}) == [("Meter: Type (class)", "Type 1", "Type 2")]
    assert editor.change({"site.mic_height": None}) == [("Microphone height", "4 ft", "")]
    assert editor.change({"site.mic_height": "5 ft"}) == [("Microphone height", "", "5 ft")]
    assert editor.change({"inspectors": ["A"]}) == editor.change({"inspectors": ["A", "B"]}) == []
    assert editor.change({"inspectors": ["B"]}) == [("Inspectors", "A; B", "B")]
    last = editor.inspection.revisions[-1]
    assert (last.who, last.why) == ("Example inspector", "A reason")
    assert abs(last.time.timestamp() - time.time()) < 600


def test_finishing_a_reading_is_no_edit(editor):
    assert editor.put("1", kind="event", start=at(1), running=True, interval="10 s") == []
    assert editor.put("1", samples=(61.0,)) == editor.put("1", samples=(61.0, 62.0)) == []
    assert editor.put("1", running=False, end=at(2)) == editor.put("1", comment="Clear") == []
    assert editor.put("1", end=at(3)) == [("Event 1: End", "2026-07-14 12:02:00", "2026-07-14 12:03:00")]
    assert editor.put("1", samples=(61.0, 52.0)) == [("Event 1: Readings", "61.0, 62.0", "61.0, 52.0")]


def test_one_of_many_readings_is_named(editor):
    editor.put("1", kind="event", start=at(), interval="10 s", samples=[60.0] * 100)
    assert editor.put("1", samples=[60.0] * 41 + [66.0] + [60.0] * 58) == [
        ("Event 1: Readings, number 42", "60.0", "66.0")
    ]


def test_a_level_typed_over_a_measured_one_is_an_edit(editor):
    editor.put("1", kind="event", start=at(seconds=5))
    editor.store.add_history(editor.id, levels(100))
    editor.inspection = editor.store.load(editor.id, histories=False)
    assert editor.put("1", level=80.0) == [("Event 1: Level", "From the level history", "80.0 dB")]


def test_each_invalidation_and_exclusion_is_a_revision(editor):
    editor.put("1", kind="event", start=at(), level=90.0)
    assert editor.put("1", "", invalid="A truck") == [
        ("Event 1 marked not valid", "Valid", "Not valid: A truck")
    ]
    assert editor.inspection.revisions[-1].why == "A truck"
    assert editor.put("1", invalid=None) == [("Event 1 marked valid again", "Not valid: A truck", "Valid")]
    assert editor.put("2", kind="event", start=at(1), invalid="A dog")[0][0] == "Event 2 marked not valid"
    assert editor.put("X1", kind="exclusion", start=at(2), running=True) == []
    assert editor.put("X1", running=False, end=at(3)) == [
        ("Exclusion X1 made", "", "2026-07-14 12:02:00 to 12:03:00")
    ]


def test_weather_and_ticks(editor):
    calm, later = {"time": at(), "wind": "15 mph"}, {"time": at(30), "wind": "4 mph"}
    assert editor.change({"weather": [calm]}) == editor.change({"weather": [calm, later]}) == []
    assert editor.change({"weather": [calm | {"wind": "5 mph"}, later]}) == [
        ("Weather at 12:00:00: Wind", "15 mph", "5 mph")
    ]
    assert editor.change({"weather": [later]})[0][0] == "Weather at 12:00:00 removed"
    assert editor.change({"checklist": ["backup.copy"]}) == []
    assert editor.change({"checklist": []}) == [
        ("Checklist: A second copy is on another device", "Checked", "Not checked")
    ]


def test_what_is_removed_stays_in_the_store(store):
    editor = Editor(store, inspection(attachments=[photo()]))
    made = editor.change({"attachments": [], "log": [e for e in editor.inspection.log if e.id != "3"]})
    assert [what for what, _, _ in made] == ["Event 3 removed", "Photo fence.png removed"]
    assert "92.0 dB" in made[0][1]
    with store.rows.view() as view:
        kept = [view.part(editor.id, n).body for n in view.checksums(editor.id) if n.startswith("removed/")]
    assert photo().data in kept and len(kept) == 3
    assert faults(store) == []


def test_a_reason_can_follow_but_never_replaces_one(editor):
    editor.change({"location": "A"})
    editor.change({"location": "B"}, why="")
    editor.change({"location": "C"}, why="")
    editor.change({"railroad": "No edit"})
    editor.store.explain(editor.id, "A slip")
    editor.store.explain(editor.id, "Something else")
    assert [one.why for one in editor.store.load(editor.id).revisions] == ["", "A slip"]


def test_revisions_cannot_be_dropped_by_saving_without_them(editor):
    editor.change({"location": "A"})
    editor.change({"location": "B"})
    assert len(editor.store.save(editor.id, changed(editor.inspection, {"revisions": []})).revisions) == 1


def test_setting_the_clock_back_does_not_reorder_revisions(editor, monkeypatch):
    editor.change({"location": "A"})
    editor.change({"location": "B"})
    monkeypatch.setattr(time, "time", lambda: 1e9)
    editor.change({"location": "C"})
    first, second = editor.inspection.revisions
    assert second.time >= first.time


def test_hundreds_of_changes_at_once_are_one_revision_and_the_old_values_are_kept(editor):
    def readings(level):
        return [{"kind": "event", "id": str(n), "start": at(n), "level": level} for n in range(1, 301)]

    editor.change({"log": readings(80.5), "weather": [{"time": at(n), "wind": "7 mph"} for n in range(300)]})
    weather, log = editor.change({"log": readings(81.0), "weather": []})
    assert weather[0].startswith('Weather: 300 changes at once, among them "Weather at 12:00:00 removed" and')
    assert log == (
        'Log: 300 changes at once, among them "Event 1: Level" and "Event 300: Level"',
        "80.5 dB … 80.5 dB",
        "81.0 dB … 81.0 dB",
    )
    with editor.store.rows.view() as view:
        kept = view.part(editor.id, "removed/1-before-revision-1.json").body
    assert kept.count(b"80.5") == kept.count(b"7 mph") == 300


def test_searching_further_is_no_edit_and_searching_less_is_told_in_words(store):
    editor = Editor(store, procedures.find("monitoring.rail").blank())
    assert editor.change({"subject.searched": [(at(), at(10))]}) == []
    assert editor.change({"subject.searched": [(at(), at(11)), (at(20), at(30))]}) == []
    first, second = "2026-07-14 12:00:00 to 2026-07-14 12:11:00", "2026-07-14 12:20:00 to 2026-07-14 12:30:00"
    assert editor.change({"subject.searched": [(at(), at(11))]}) == [
        ("Searched", f"{first}; {second}", first)
    ]


@pytest.mark.parametrize("name", ["log", "attachments", "weather", "checklist"])
@pytest.mark.parametrize("kept", [0, 1])
def test_what_comes_back_is_told_as_often_as_it_went(store, name, kept):
    whole = inspection(
        attachments=[photo(), photo().model_copy(update={"id": "P9", "name": "gate.png"})],
        weather=[{"time": at(n), "wind": "4 mph"} for n in range(30)],
        checklist=["backup.copy", "backup.other"],
    )
    editor, all_of_it = Editor(store, whole), getattr(whole, name)
    for _ in range(2):
        gone, back = editor.change({name: all_of_it[:kept]}), editor.change({name: all_of_it})
        assert gone and back == [(what.replace(" removed", " added again"), b, a) for what, a, b in gone]


def test_a_new_reading_that_takes_a_removed_ones_number_is_no_edit(editor):
    editor.put("1", kind="event", start=at(), level=90.0)
    editor.change({"log": []})
    assert editor.put("1", kind="event", start=at(1), level=91.0) == []


def test_a_cleared_answer_that_comes_back_is_told(editor):
    editor.put("1", kind="event", start=at(), comment="Clear")
    editor.put("1", comment=None)
    assert editor.put("1", comment="Clear") == [("Event 1: Comment", "", "Clear")]


def test_what_comes_back_loses_nothing_of_an_earlier_copy(store):
    editor = Editor(store, inspection())
    log = editor.inspection.log
    editor.change({"log": []})
    earlier = editor.inspection
    assert editor.change({"log": log})
    assert not list(revisions.edits(earlier, editor.inspection, False, returns=False))
