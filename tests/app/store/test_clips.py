import shutil
import zipfile

import numpy as np
import pytest
import soundfile

from app.store import Store
from app.store.backups import back_up, restore
from app.store.handover.checking import check_file
from app.store.handover.exporting import export
from app.store.handover.importing import import_file
from app.store.records import clip_files, clips
from app.store.records.meter_recordings import attach
from app.store.sealing import embedding
from compliance.errors import BadInput
from compliance.record.editing import changed
from tests.acquisition.audio.sounds import broadcast, noise, saved
from tests.app.store.making import START, STROKES, faults, inspection, repack, wait_for

SAMPLES = np.int16(noise(2, 90, 24000) * 32767)


def with_clip(store):
    id = store.create(inspection())
    clips.ClipWriter(store, id, "USB microphone").keep(START, 24000, SAMPLES, [])
    return id


def heard(store, id):
    kept = (clip for clip in store.load(id).clips if not clip.left_out)
    return [soundfile.read(store.original(clip.digest), dtype="int16")[0].tolist() for clip in kept]


def test_a_clip_is_sealed_and_travels_every_way(store, tmp_path):
    id = with_clip(store)
    store.save(id, changed(inspection(), {"location": "An edit that knows nothing of clips"}))
    seal = store.sign(id, "Example inspector", STROKES).seal
    (clip,) = store.load(id).clips
    assert f"{clip.digest}  originals/{clip.digest}/{clip.name}" in seal.parts["manifest.txt"]
    for name in ("one.trackside", "one.pdf"):
        export(store, [id], tmp_path / name)
        with Store.open(tmp_path / f"{name} office") as office:
            import_file(office, tmp_path / name)
            assert heard(office, id) == [SAMPLES.tolist()] and not faults(office)
    assert heard(store, store.amend(id, "Example inspector", "Wrong yard")) == [SAMPLES.tolist()]
    restore(tmp_path / "restored", back_up(store, tmp_path).path)
    with Store.open(tmp_path / "restored") as restored:
        assert heard(restored, id) == [SAMPLES.tolist()] and not faults(restored)

    member = f"{id}/originals/{clip.digest}/{clip.name}"
    repack(tmp_path / "one.trackside", lambda members: members.update({member: members[member] + b"!"}))
    (fault,) = check_file(tmp_path / "one.trackside").faults
    assert clip.name in fault and "altered" in fault
    store.original(clip.digest).unlink()
    assert [clip.name in fault and "missing" in fault for fault in faults(store)] == [True, True]


def test_clips_count_toward_what_a_pdf_may_hold(store, monkeypatch):
    monkeypatch.setattr(embedding, "MOST_PACKED", 40_000)
    ids = store.create(inspection()), with_clip(store)
    assert [store.sign(id, "Example inspector", STROKES).seal.embedded for id in ids] == [
        "record",
        "manifest",
    ]


def test_an_inspection_file_lists_its_clips_as_left_out(store, office, tmp_path):
    export(store, [with_clip(store)], tmp_path / "one.json")
    (outcome,) = import_file(office, tmp_path / "one.json")
    assert [clip.left_out for clip in office.load(outcome.id).clips] == [
        "an inspection file carries no sound"
    ]
    assert not faults(office)


def test_a_clip_that_is_left_out_is_listed_but_not_handed_over(store, tmp_path):
    id = with_clip(store)
    clips.leave_out(store, id, store.load(id).clips[0], "Private conversation")
    export(store, [id], tmp_path / "one.trackside")
    with zipfile.ZipFile(tmp_path / "one.trackside") as file:
        assert not [name for name in file.namelist() if name.endswith(".flac")]
    assert store.load(id).revisions[-1].why == "Private conversation"
    clips.leave_out(store, id, store.load(id).clips[0], None)
    assert heard(store, id) == [SAMPLES.tolist()]


def test_a_copy_without_a_clip_does_not_replace_the_one_that_has_it(store, office, tmp_path):
    id = store.create(inspection())
    export(store, [id], tmp_path / "out.trackside")
    import_file(office, tmp_path / "out.trackside")
    office.save(id, changed(office.load(id), {"comments": "Added at the office"}))
    export(office, [id], tmp_path / "back.trackside")
    clips.ClipWriter(store, id, "USB microphone").keep(START, 24000, SAMPLES, [])
    (outcome,) = import_file(store, tmp_path / "back.trackside")
    assert outcome.what == "beside" and any("Sound clip" in line for line in outcome.differences)


def test_a_clip_that_was_open_at_a_kill_is_recovered_once(store):
    id = store.create(inspection())
    writer = clips.ClipWriter(store, id, "USB microphone")
    for draft, samples in (
        (writer.draft(START, 24000), SAMPLES),
        (writer.draft(START + 1, 24000), SAMPLES[:99]),
    ):
        draft.extend(samples[:50])
        draft.extend(samples[50:])
    (store.folder / clips.DRAFTS / f"{id}-cut.pcm").write_bytes(b'{"sta')
    store.sign(id, "Example inspector", STROKES)
    assert heard(store, id) == [SAMPLES.tolist()]
    assert not list((store.folder / clips.DRAFTS).iterdir())


def test_on_a_full_disk_clips_wait_and_leave_the_room_to_levels(store, monkeypatch):
    free, usage = [clip_files.ROOM_LEFT], shutil.disk_usage(store.folder)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=free[0]))
    monkeypatch.setattr(clip_files, "_RETRY", 0.01)
    monkeypatch.setattr(clip_files, "_MOST_WAITING", 100_000)
    id = with_clip(store)
    clips.ClipWriter(store, id, "USB microphone").keep(START + 60, 24000, SAMPLES, [])
    assert "Sound clips NOT SAVED" in store.trouble and not store.load(id).clips and not faults(store)
    assert [(note.what, note.span) for note in store.load(id).clip_notes] == [
        ("unsaved", (START + 60, START + 62))
    ]
    with pytest.raises(BadInput, match="cannot be signed"):
        store.sign(id, "Example inspector", STROKES)
    free[0] *= 2
    wait_for(lambda: not store.trouble)
    assert heard(store, id) == [SAMPLES.tolist()]


def test_a_meters_recordings_attach_by_time_and_the_rest_are_named(store, tmp_path):
    log = [
        {"kind": "event", "start": f"2026-07-14T12:{time}-05:00", "level": 90.0}
        for time in ("10:00", "30:00")
    ]
    id = store.create(inspection(log=log))

    def file(name, seconds=6):
        return saved(tmp_path / name, noise(seconds, 90 + len(name) / 10, 8000), 8000, "PCM_16")

    # The meter's clock is a minute ahead.
    paths = [
        broadcast(file("event 1.wav"), stamp="2026-07-1412:10:57"),
        file("20260714_122000.wav", 700),
        file("20260714_121200.flac"),
        file("20260714_121059 a.wav"),
        file("20260714_121059 bb.wav"),
        file("R7.wav"),
        tmp_path / "gone.wav",
        tmp_path / "notes.wav",
    ]
    paths[-1].write_text("No sound")
    outcome = attach(store, id, paths, ahead=60)
    assert outcome.names == ["20260714_122000.wav", "event 1.wav"]
    assert [sum(path.name in words for words in outcome.refusals) for path in paths] == [0, 0, *[1] * 6]
    assert (
        "from 2026-07-14 12:11:00, matches no event; the nearest begins 1 min earlier" in outcome.refusals[0]
    )
    cut, whole = store.load(id).clips
    assert (cut.span, whole.span) == ((START + 1795, START + 1810), (START + 597, START + 603))
    assert store.original(whole.digest).read_bytes() == paths[0].read_bytes()
    wanted = soundfile.read(paths[1], start=655 * 8000, stop=670 * 8000)[0]
    assert np.allclose(soundfile.read(store.original(cut.digest))[0], wanted, atol=1e-6)
    assert attach(store, id, paths[:1], ahead=60).refusals == ["event 1.wav is attached already."]
    assert not faults(store)
