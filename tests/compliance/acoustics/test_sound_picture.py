import numpy as np
import pytest

from compliance.acoustics.sound_picture import SoundPicture
from tests.acquisition.audio.sounds import FULL_SCALE, bang, noise, tone

RATE = 24000


def picture(sound, background=None):
    """Of a sound that begins at second 105, in a clip that begins at 100."""
    samples = noise(12, 55, RATE) if background is None else background
    samples[5 * RATE : 5 * RATE + len(sound)] += sound
    return SoundPicture.of(np.float32(samples), RATE, 100, (105, 105 + len(sound) / RATE))


def test_a_coupling_is_an_impulse_and_no_tone():
    found = picture(bang(rate=RATE))
    assert found.impulses == pytest.approx([105], abs=0.03) and found.tone is None
    assert found.remarks == "Hint: an impulse."


@pytest.mark.parametrize("frequency", [160, 1122, 3150, 8000])
def test_a_squeal_is_a_tone_and_no_impulse_even_between_two_bands(frequency):
    found = picture(tone(frequency, 2, 85, RATE))
    assert found.tone == pytest.approx(frequency, abs=6) and not found.impulses


def test_a_horns_chord_is_a_tone():
    notes = (311, 370, 415, 494, 622)
    chord = sum(tone(note * n, 4, 90 - 3 * n, RATE) for note in notes for n in range(1, 7))
    assert picture(chord).tone and not picture(chord).impulses


def test_a_passing_truck_and_hum_in_the_cable_give_no_hint():
    truck = noise(6, 85, RATE) * np.hanning(6 * RATE)
    hum = noise(12, 55, RATE) + tone(120, 12, 70, RATE)
    assert picture(truck, hum).remarks == "No hint of a tone or an impulse."


def test_the_bands_and_the_spectrogram_have_the_sound_where_and_when_it_was():
    found = picture(tone(2000, 3, 90, RATE))
    band = found.bands.index(2000)
    # Half a second on either side is taken with it.
    assert found.during[band] == pytest.approx(90 - FULL_SCALE + 10 * np.log10(3 / 4), abs=0.2)
    assert found.before[band] == pytest.approx(55 - FULL_SCALE + 10 * np.log10(460 / 12000), abs=0.6)
    assert found.during[band] - max(found.during[band - 1], found.during[band + 1]) > 30
    columns, rows = np.nonzero(found.spectrogram > found.spectrogram.max() - 3)
    seconds = 12 * columns / len(found.spectrogram)
    assert (seconds.min(), seconds.max()) == pytest.approx((5, 8), abs=0.1)
    assert np.geomspace(*found.frequencies, 121)[rows] == pytest.approx(2000, rel=0.08)


@pytest.mark.parametrize("count", [0, 1, 100, RATE])
def test_silence_of_any_length_is_said_to_be_silent(count):
    assert "silent" in SoundPicture.of(np.zeros(count, np.float32), RATE, 100, (100, 100)).remarks
