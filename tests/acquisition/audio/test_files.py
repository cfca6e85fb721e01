import hashlib
import os
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.audio.files import describe, is_recording, read_recording
from acquisition.audio.recording import opened
from compliance.acoustics.decibels import energy_mean
from compliance.acoustics.history import Flag
from compliance.errors import BadInput
from tests.acquisition.audio.sounds import FULL_SCALE, broadcast, noise, saved, silence, tone
from tests.helpers import NOON


def read(path, **options):
    return read_recording(path, **{"full_scale": FULL_SCALE, **options})


def said(history):
    return " ".join(history.source.notes)


def xl2_report(path):
    lines = path.read_text(encoding="latin-1").splitlines()
    return [[cell.strip() for cell in line.split("\t")] for line in lines]


@pytest.mark.parametrize("number", ["000", "003"])
def test_xl2_recordings_match_the_meter(shared, number):
    stem = shared / "samples" / "nti-xl2" / f"2026-02-06_SLM_{number}"
    lines = xl2_report(stem.with_name(f"{stem.name}_123_Report.txt"))
    names = next(at for at, line in enumerate(lines) if "LAFmax" in line)
    meter = dict(zip(lines[names], lines[names + 2], strict=False))
    path = stem.with_name(f"{stem.name}_Audio_FS128.1dB(PK)_00.wav")
    for weighting, within in (("A", 0.1), ("C", 0.15), ("Z", 0.3)):
        fast = read_recording(path, weighting=weighting)
        slow = read_recording(path, weighting=weighting, response="slow")
        found = {"eq": fast.equivalent(), "Fmax": fast.maximum.max(), "Smax": slow.maximum.max()}
        for name, level in found.items():
            assert level == pytest.approx(float(meter[f"L{weighting}{name}"]), abs=within), (weighting, name)
        assert fast.peak.max() == pytest.approx(float(meter[f"L{weighting}PKmax"]), abs=3 * within)
    began = datetime.fromisoformat(f"{lines[names + 2][1]}T{lines[names + 2][2]}+01:00")
    assert describe(path).start == began.timestamp()


def test_xl2_recording_matches_the_meters_spectrum(shared):
    folder = shared / "samples" / "nti-xl2"
    table = {
        line[1]: line[2:] for line in xl2_report(folder / "2026-02-06_SLM_003_RTA_3rd_Report.txt") if line[2:]
    }
    meter = {float(band): float(level) for band, level in zip(table["Band [Hz]"], table["LZeq"], strict=True)}
    rows = read_recording(folder / "2026-02-06_SLM_003_Audio_FS128.1dB(PK)_00.wav", bands=True)
    for band, levels in zip(rows.source.bands, rows.bands.T, strict=True):
        assert energy_mean(levels[~np.isnan(levels)]) == pytest.approx(
            meter[band], abs=0.3 if band > 60 else 0.6
        )


@pytest.mark.parametrize(
    ("kind", "subtype"),
    [
        *(("WAV", subtype) for subtype in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
        *((kind, "PCM_24") for kind in ("WAVEX", "RF64", "W64", "FLAC")),
    ],
)
def test_every_container_gives_the_same_whatever_its_name(tmp_path, kind, subtype):
    path = saved(tmp_path / "Süd 1.raw", tone(level=80), subtype=subtype, format=kind)
    rows = read(path)
    assert is_recording(path.read_bytes()[:16])
    assert rows.equivalent() == pytest.approx(80, abs=0.02)
    assert rows.source.digest == hashlib.sha256(path.read_bytes()).hexdigest()
    assert (rows.source.origin, rows.source.label) == ("audio", "Süd 1.raw")
    assert "not a type-approved" in said(rows)
    assert "close" not in said(rows) and "cut short" not in said(rows)


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "FLOAT"])
def test_clipping_on_one_side_is_overload(tmp_path, subtype):
    assert read(saved(tmp_path / "a.wav", tone(level=120).clip(-0.5, 1), subtype=subtype)).flagged(
        Flag.OVERLOAD
    )
    assert not read(saved(tmp_path / "a.wav", tone(level=116), subtype=subtype)).flagged(Flag.OVERLOAD)


def test_float_samples_past_full_scale_are_not_normalised(tmp_path):
    rows = read(saved(tmp_path / "a.wav", tone(level=130), subtype="FLOAT"))
    assert rows.equivalent() == pytest.approx(130, abs=0.01)
    assert rows.flagged(Flag.OVERLOAD)


@pytest.mark.parametrize("frequency", [251.19, 1000, 1003.1])
def test_calibrated_from_a_tone_in_the_recording(tmp_path, frequency):
    handling, hum = noise(1.2, 100), tone(60, 4, level=90)
    path = saved(
        tmp_path / "a.wav", np.concatenate([handling, tone(frequency, 4, 110) + hum, tone(level=70)])
    )
    rows = read_recording(path, tone_level=114)
    assert rows.leq[-1] == pytest.approx(74, abs=0.01)
    assert "Full scale is 124.00 dB peak" in said(rows) and "1.5 s into a.wav" in said(rows)


def test_calibrated_from_a_tone_in_another_file(tmp_path):
    calibration = saved(tmp_path / "tone.flac", tone(seconds=4, rate=44100), 44100)
    stereo = saved(tmp_path / "a.wav", np.column_stack([tone(level=50), tone(level=60)]))
    rows = read_recording(stereo, tone_level=94, tone_file=calibration, channel=2)
    assert rows.equivalent() == pytest.approx(60, abs=0.01)
    assert "Channel 2 of 2" in said(rows)


@pytest.mark.parametrize(
    ("samples", "why"),
    [
        (lambda: noise(4), "no calibrator's tone"),
        (lambda: tone(seconds=2), "no calibrator's tone"),
        (lambda: tone(3000, 4), "no calibrator's tone"),
        (lambda: tone(311, 4) + tone(370, 4), "no calibrator's tone"),
        (lambda: tone(seconds=4) * np.linspace(1, 1.1, 192000), "no calibrator's tone"),
        (lambda: tone(seconds=4, level=118).clip(-1, 1), "tone is clipped"),
    ],
    ids=["noise", "short", "squeal", "horn", "drifting", "clipped"],
)
def test_other_sounds_are_not_taken_for_a_calibrator(tmp_path, samples, why):
    with pytest.raises(BadInput, match=f"a.wav: .*{why}"):
        read_recording(saved(tmp_path / "a.wav", samples()), tone_level=94)


def test_scale_and_time_from_a_broadcast_wave(tmp_path):
    description = "0dBFS = 126.0 dBSPL\r\nTime Zone: UTC-05:00"
    path = broadcast(saved(tmp_path / "a.wav", tone()), description, since_midnight=48000 * 43200 + 12000)
    rows = read_recording(path, zone=ZoneInfo("Asia/Tokyo"))
    assert (describe(path).format, describe(path).device) == ("BWF", "Recorder 1")
    assert rows.equivalent() == pytest.approx(100, abs=0.01)
    assert rows.span[0] - rows.source.lead_in == pytest.approx(NOON.timestamp() + 0.25, abs=1e-3)
    assert "itself states a full scale of 126" in said(read(path))


def test_a_stamp_without_a_zone_is_on_the_sites_clock(tmp_path):
    path = broadcast(saved(tmp_path / "a.wav", tone()), stamp="2026:07:1412-00-00", since_midnight=99)
    assert describe(path, ZoneInfo("America/Chicago")).start == NOON.timestamp()
    assert read(path, start=1000.0).span == pytest.approx((1000.1, 1001))


def test_a_start_that_is_only_inferred_is_said_to_be(tmp_path):
    path = broadcast(saved(tmp_path / "a.wav", tone()), stamp="0000-00-0000:00:00")
    os.utime(path, (NOON.timestamp(),) * 2)
    rows = read(path)
    assert describe(path).start is None
    assert rows.span[1] == pytest.approx(NOON.timestamp(), abs=1e-3)
    assert "does not say when it began" in said(rows)


@pytest.mark.parametrize("name", ["a.wav", "a.flac"])
def test_a_file_cut_short_gives_what_it_holds(tmp_path, name):
    path = saved(tmp_path / name, noise(14))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    rows = read(path)
    # FLAC loses the whole block in which the damage lies.
    assert (6.8 if name == "a.wav" else 5) < rows.measured < 7
    assert "missing" in said(rows)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(
    "options",
    [{"format": "WAV"}, {"format": "WAVEX"}, {"format": "RF64"}, {"format": "W64"}, {"endian": "BIG"}],
)
def test_24_bit_samples_are_those_that_libsndfile_gives(tmp_path, channels, options):
    samples = np.random.default_rng(0).uniform(-1.1, 1.1, (300_001, channels))
    path = saved(tmp_path / "a.wav", samples, **options)
    if options == {"format": "WAV"}:
        broadcast(path)
    expected = soundfile.read(path, always_2d=True)[0]
    with opened(path) as sound:
        for channel in (1, channels):
            assert np.array_equal(np.hstack(list(sound.blocks(channel))), expected[:, channel - 1])
            assert np.array_equal(
                np.hstack(list(sound.blocks(channel, 1, 2))), expected[48000:96000, channel - 1]
            )
        assert not sound.remarks


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24"])
@pytest.mark.parametrize("stated", [0, 9600])
def test_a_recorder_that_lost_power_before_writing_the_length(tmp_path, stated, subtype):
    path = saved(tmp_path / "a.wav", tone(seconds=2), subtype=subtype)
    data = bytearray(path.read_bytes())
    data[4:8], data[40:44] = (36 + stated).to_bytes(4, "little"), stated.to_bytes(4, "little")
    path.write_bytes(data)
    rows = read(path)
    assert rows.measured == pytest.approx(1.9)
    assert "did not close" in said(rows)


def test_a_low_sample_rate_is_disclosed(tmp_path):
    rows = read(saved(tmp_path / "a.wav", tone(2000, rate=8000), 8000), bands=True)
    assert rows.equivalent() == pytest.approx(95.2, abs=0.1)
    assert "above 4 kHz is missing" in said(rows)
    assert rows.source.bands[-1] == 3150


@pytest.mark.parametrize(
    ("samples", "saving", "options", "message"),
    [
        (tone(), {}, {"full_scale": None}, "--full-scale"),
        (tone(), {}, {"full_scale": 1281}, "1281 dB cannot be right"),
        (tone(), {}, {"full_scale": float("nan")}, "cannot be right"),
        (tone(), {}, {"tone_level": 94}, "not both"),
        (tone(), {}, {"full_scale": None, "tone_file": "tone.wav"}, "level of the calibrator in tone.wav"),
        (tone(seconds=4), {}, {"full_scale": None, "tone_level": 940}, "not a calibrator's level"),
        (tone(), {}, {"channel": 2}, "no channel 2"),
        (tone(), {"subtype": "ULAW"}, {}, "compressed"),
        (tone(), {"rate": 1000}, {}, "sampled at 1000 Hz"),
        (tone(seconds=0.05), {}, {}, "too little"),
        (silence(0), {}, {}, "too little"),
        (silence(1), {}, {}, "silent throughout"),
        (np.column_stack([silence(1), tone()]), {}, {}, "choose another"),
    ],
)
def test_refusals_name_the_cause(tmp_path, samples, saving, options, message):
    with pytest.raises(BadInput, match=message):
        read(saved(tmp_path / "a.wav", samples, **saving), **options)


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "none.wav", tmp_path):
        with pytest.raises(BadInput, match="cannot be opened"):
            read(path)


def test_progress_rises_and_can_cancel(tmp_path):
    path, shares = saved(tmp_path / "a.wav", tone(seconds=13)), []
    read(path, progress=shares.append)
    assert len(shares) > 2 and shares == sorted(shares) and shares[-1] == pytest.approx(1)

    def cancel(share):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        read(path, progress=cancel)


@settings(max_examples=200)
@given(
    st.sampled_from(
        [("WAV", "PCM_16"), ("WAV", "FLOAT"), ("RF64", "PCM_24"), ("W64", "PCM_16"), ("FLAC", "PCM_16")]
    ),
    st.dictionaries(st.integers(4, 120), st.integers(0, 255), max_size=6),
    st.integers(0, 20000),
)
def test_any_bytes_give_levels_or_a_clear_refusal(tmp_path, form, damage, cut):
    path = saved(tmp_path / "a.wav", noise(0.6, rate=8000), 8000, form[1], format=form[0])
    data = bytearray(path.read_bytes())
    for place, value in damage.items():
        data[place] = value
    path.write_bytes(data[: len(data) - cut % len(data)])
    try:
        rows = read(path)
    except BadInput as error:
        assert "a.wav" in str(error)
    else:
        assert (np.abs(rows.leq) <= 200).all()
