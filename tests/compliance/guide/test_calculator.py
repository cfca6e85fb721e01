import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance.acoustics.decibels import energy_sum
from compliance.errors import BadInput
from compliance.guide.calculator import CALCULATIONS, difference

BY_TITLE = {calculation.title: calculation for calculation in CALCULATIONS}


@pytest.mark.parametrize(
    ("title", "texts", "answers"),
    [
        ("Add", ["60 60"], ["63.0 dB"]),
        ("Add", ["40, 50, 60; 70 80,"], ["80.5 dB"]),
        ("Subtract", ["63", "60"], ["60.0 dB"]),
        ("Average", ["50 60 70", ""], ["65.7 dB", "60.0 dB", "10.00 dB"]),
        ("Average", ["95 87 75 62 55", "1 4 10 13 2"], ["82.6 dB"]),
        ("A-weight octaves", ["80 " * 11, "16"], ["87.2 dB(A)", "90.4 dB", "23.3 dB(A)", "40.6 dB(A)"]),
        ("A-weight thirds", ["80 80", "800"], ["82.6 dB(A)", "83.0 dB", "79.2 dB(A)", "80.0 dB(A)"]),
        ("Dose and TWA", ["88 65 95 104 118", "2 4 1 0.99889 0.00111"], ["131.6 %", "92.0 dB(A)"]),
        ("Dose and TWA", ["79.9", "8"], ["0.0 %", "none: no dose"]),
        ("Dose to TWA", ["95"], ["89.6 dB(A)"]),
        ("TWA to dose", ["85"], ["50.0 %", "16 h"]),
        ("Ldn", ["60", "50"], ["60.0 dB(A)"]),
        ("Ldn", ["60", "60"], ["66.4 dB(A)"]),
    ],
)
def test_the_handbooks_examples_and_others(title, texts, answers):
    assert [answer for _, answer in BY_TITLE[title].results(*texts)][: len(answers)] == answers


@pytest.mark.parametrize(
    ("title", "texts", "words"),
    [
        ("Add", ["60 loud"], "reading 2: 'loud' is not a number"),
        ("Add", ["1140"], "1140 is not a possible level"),
        ("Subtract", ["60", "60"], "cannot be taken out"),
        ("Subtract", ["60 61", "50"], "one number in each box"),
        ("Average", ["60 70", "1"], "2 levels and 1 times"),
        ("Average", ["60", "0"], "add up to nothing"),
        ("A-weight octaves", ["80", "100"], "100 Hz is no octave band"),
        ("A-weight octaves", ["80 80 80", "8000"], "only 2 octave bands"),
    ],
)
def test_bad_input_says_what_is_wrong(title, texts, words):
    with pytest.raises(BadInput, match=words):
        BY_TITLE[title].results(*texts)


@given(st.floats(30, 120), st.floats(-20, 20))
def test_subtracting_undoes_adding(level, apart):
    assert difference(energy_sum([level, level + apart]), level + apart) == pytest.approx(level)


@given(
    st.sampled_from(CALCULATIONS), st.lists(st.text("0123456789.,;- e\n", max_size=8), min_size=2, max_size=2)
)
def test_any_text_gives_an_answer_or_a_reason(calculation, texts):
    try:
        assert not any("nan" in text for _, text in calculation.results(*texts[: len(calculation.boxes)]))
    except BadInput as error:
        assert str(error)
