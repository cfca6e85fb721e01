import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance import procedures
from compliance.acoustics.decibels import THIRD_OCTAVES
from compliance.procedures.tsi.pass_by import spectra
from tests.compliance.procedures.tsi import examples
from tests.compliance.procedures.tsi.examples import document, inspection, record, runs, said
from tests.helpers import at, evaluated

# The runs are on 14 July 2026.
AT_THE_LIMIT = {
    "edition": "2011",
    "category": "emu",
    "length": "100 m",
    "max_speed": "80 km/h",
    "symmetric": True,
    "roughness": examples.ROUGHNESS_LIMIT[:16],
    "vertical_decay": examples.VERTICAL_LIMIT,
    "lateral_decay": examples.LATERAL_LIMIT,
    "roughness_date": "2026-07-01",
    "decay_date": "2026-07-01",
    "last_maintenance": "2025-03-01",
}
# A-weighted, 31.5 to 8000 Hz.
NOISE = [30, 35, 40, 44, 48, 51, 54, 57, 60, 62, 64, 66, 68, 69, 70, 71, 70, 70, 69, 67, 64, 61, 58, 54, 50]


def raised(values, index, by):
    return [value + by * (place == index) for place, value in enumerate(values)]


def judged(spectrum=(), **changes):
    return evaluated(
        document("pass-by", AT_THE_LIMIT | changes, [*runs(80, 80, spectrum=spectrum), *runs(80, 80, 80)])
    )


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"roughness_date": "2026-04-14", "decay_date": "2025-07-14"},
        {"roughness_date": "2026-10-14", "decay_date": "2027-07-14"},
        {"last_maintenance": None, "track_unchanged": True},
    ],
)
def test_a_track_on_its_limits_and_in_date_is_comparable(changes):
    found = judged(**changes)
    assert (found.verdict, found.details.track.mark, "comparable" in found.codes) == (
        "pass",
        "comparable",
        True,
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"roughness": []}, "No spectrum of the rail roughness"),
        ({"lateral_decay": []}, "No spectrum of the lateral decay rate"),
        ({"roughness": examples.ROUGHNESS_LIMIT[:14]}, "no value at 80 and 100 mm"),
        ({"vertical_decay": examples.VERTICAL_LIMIT[:-1]}, "no value at 5000 Hz"),
        ({"vertical_decay": raised(examples.VERTICAL_LIMIT, 5, -0.01)}, "below its limit at 800 Hz"),
        ({"roughness_date": "2026-04-13"}, "holds only from 2026-01-13 to 2026-07-13"),
        ({"roughness_date": "2026-10-15"}, "holds only from 2026-07-15"),
        ({"decay_date": "2025-07-13"}, "decay rate does not hold"),
        ({"decay_date": None}, "no date"),
        ({"last_maintenance": "2026-07-10", "track_unchanged": True}, "worked on in between"),
        ({"last_maintenance": None}, "Nothing shows"),
        ({"last_maintenance": "2026-08-01"}, "Nothing shows"),
        ({"track_unchanged": False}, "worked on"),
        (
            {"roughness": raised(examples.ROUGHNESS_LIMIT, 9, 0.1)},
            "needs a one-third-octave spectrum at 80 km/h",
        ),
    ],
)
def test_anything_less_is_non_comparable_with_its_cause_and_still_passes(changes, cause):
    found = judged(**changes)
    assert (found.verdict, found.details.track.mark) == ("pass", "non-comparable")
    assert cause in said(found, "non-comparable")


def test_longer_wavelengths_are_needed_above_190_km_h():
    assert judged(edition="2023", max_speed="190 km/h").details.track.mark == "comparable"
    assert "no value at 125, 160, 200 and 250 mm" in said(
        judged(edition="2023", max_speed="191 km/h"), "non-comparable"
    )


@pytest.mark.parametrize(("excess", "mark"), [(4.0, "comparable"), (12.0, "non-comparable")])
def test_annex_b_matches_a_case_worked_separately(excess, mark):
    """The 20 mm and 25 mm bands exceed their limits of -6.2 and -5.6 dB, and the train runs at 80 km/h.

    The 25 mm band (exactly 25.119) is heard at 22.222 / 0.025119 = 884.7 Hz, from 788.5 to 992.6 Hz. The
    border between the 800 and 1000 Hz bands is 891.3 Hz, so 102.8 of its 204.2 Hz fall below it. Every other
    band is shared alike: 800 Hz draws on 25 and 31.5 mm, 1000 Hz on 20 and 25, and 1250 Hz on 16 and 20.
    """
    below = 102.78 / 204.15
    energy = {mm: 10 ** (limit / 10) for mm, limit in ((16, -6.8), (20, -6.2), (25, -5.6), (31.5, -5.0))}
    rough = {mm: value * (10 ** (excess / 10) if mm in (20, 25) else 1) for mm, value in energy.items()}
    corrections = [
        10
        * math.log10(
            (below * rough[a] + (1 - below) * rough[b]) / (below * energy[a] + (1 - below) * energy[b])
        )
        for a, b in ((25, 31.5), (20, 25), (16, 20))
    ]
    measured = sum(10 ** (level / 10) for level in NOISE)
    removed = sum(
        10 ** (x / 10) - 10 ** ((x - c) / 10) for x, c in zip((70, 71, 70), corrections, strict=True)
    )
    impact = 10 * math.log10(measured / (measured - removed))

    track = judged(
        NOISE, roughness=raised(raised(examples.ROUGHNESS_LIMIT, 8, excess), 9, excess)
    ).details.track
    (deviation,) = track.deviations
    assert deviation.correction == pytest.approx(dict(zip((29, 30, 31), corrections, strict=True)), abs=0.002)
    assert (deviation.impact, track.mark) == (pytest.approx(impact, abs=0.001), mark)


def test_roughness_is_averaged_by_energy_before_annex_b():
    def rail(excess):
        return {
            "kind": "roughness",
            "bands": examples.ROUGHNESS_MM,
            "values": raised(examples.ROUGHNESS_LIMIT, 9, excess),
        }

    assert judged(roughness=[], spectra=[rail(2), rail(-4)]).details.track.mark == "comparable"
    assert judged(roughness=[], spectra=[rail(3), rail(-4)]).details.track.mark == "non-comparable"


ROUGH = raised(examples.ROUGHNESS_LIMIT, 9, 2)


def test_a_noise_spectrum_with_a_hole_cannot_carry_annex_b():
    found = judged([*NOISE[:10], None, *NOISE[11:]], roughness=ROUGH)
    assert "that of event 1 has no level at 315 Hz" in said(found, "non-comparable")
    assert "no level at 1000 Hz" in said(judged(NOISE[:15], roughness=ROUGH), "non-comparable")
    narrow = judged([None] * 5 + NOISE[5:], roughness=ROUGH)
    assert (narrow.details.track.mark, "31.5 to 8000" in said(narrow, "small-deviations")) == (
        "comparable",
        True,
    )


def test_annex_b_needs_each_speed_and_bands_clear_of_the_background():
    assert "at 160 km/h: no run has one" in said(
        judged(NOISE, roughness=ROUGH, max_speed="160 km/h"), "non-comparable"
    )
    noisy = document("pass-by", AT_THE_LIMIT | {"roughness": ROUGH}, runs(80, 80, 80, 80, spectrum=NOISE))
    noisy["log"][1]["spectrum"] = raised([20] * 25, 15, 42)
    assert "above the background at 1000 Hz" in said(evaluated(noisy), "non-comparable")


def test_the_spectrum_comes_from_recorded_bands_between_t1_and_t2():
    levels = np.array([*[50] * 100, *[80] * 45, *[50] * 100])
    history = record(
        levels, bands=np.repeat(levels[:, None] - 12, 36, axis=1), source={"bands": THIRD_OCTAVES}
    )
    events = [*runs(80, None, start=at(5, 10), end=at(5, 14.5)), *runs(80, 80, 80)]
    built = inspection(document("pass-by", AT_THE_LIMIT | {"roughness": ROUGH}, events), history)
    track = procedures.evaluate(built).details.track
    assert track.mark == "comparable"
    # Flat and unweighted, so A-weighting leaves 1000 Hz alone and takes 19.1 dB from 100 Hz.
    assert [track.deviations[0].noise[n] for n in (20, 30)] == pytest.approx([48.9, 68], abs=0.06)


@given(st.lists(st.floats(-30, 30), min_size=22, max_size=22), st.floats(20, 350))
def test_moving_roughness_to_frequency_keeps_its_energy(levels, kmh):
    moved = spectra.in_frequency(dict(enumerate(levels, 5)), kmh)
    assert sum(10 ** (x / 10) for x in moved.values()) == pytest.approx(sum(10 ** (x / 10) for x in levels))
