from datetime import date

import pytest

import resources
from acquisition.files.containers.cells import read_cells
from compliance import procedures
from compliance.errors import BadInput
from compliance.procedures.tsi.pass_by import spectrum_file
from compliance.procedures.tsi.pass_by.runs import PassByUnit
from compliance.record import editing
from tests.compliance.procedures.tsi.examples import document, inspection, runs


@pytest.fixture
def read(tmp_path):
    def read(what, text, **answers):
        path = tmp_path / "track.csv"
        path.write_text(text.replace("|", "\n"), encoding="utf-8")
        return spectrum_file.read(what, PassByUnit(**answers), path.name, read_cells(path))

    return read


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("rail,4 mm,5 mm,6.3 mm,8 mm|L,-12,-11.5,-10,-9", {}),
        ("rail,0.3981,0.5012,0.631,0.7943|L,-12,-11.5,-10,-9", {"wavelength_unit": "cm"}),
        ("Roughness at 7.5 m||Wavelength [m];L;Limit|0,008;-9;1|0,0063;-10;1|0,005;-11,5;1|0,004;-12;1", {}),
        ("λ (cm),L|0.4,−12|0.5,−11.5|0.63,−10|0.8,−9|1,n/a", {"wavelength_unit": "mm"}),
        ("No,L,Wavelength (mm)|-,-,-|1,-12,4|2,-11.5,5|3,-10,6.3|4,-9,8", {}),
        ("wavelength_mm,L|4,-12|5,-11.5|6.3,-10|8,-9", {}),
    ],
)
def test_roughness_reads_alike_in_any_layout(read, text, answers):
    (found,) = read("roughness", text, **answers)
    assert (found.name, found.bands, found.values) == ("L", (4, 5, 6.3, 8), (-12, -11.5, -10, -9))


def test_decay_rates_take_direction_date_and_section_from_the_file(read):
    wide = read(
        "decay", "section,date,direction,630,800,1.000,1.25 kHz|B2,28.09.2015,h,1,2,3,4|B5,,v,5,6,7,8"
    )
    assert [(s.kind, s.section, s.date) for s in wide] == [
        ("lateral", "B2", date(2015, 9, 28)),
        ("vertical", "B5", None),
    ]
    assert wide[0].bands == (630, 800, 1000, 1250)
    tall = read("decay", "Hz,L vertical (dB/m),L lateral (dB/m)|250,1,2|315,1,2|400,1,2|500,1,2")
    assert [(s.kind, s.values[0]) for s in tall] == [("vertical", 1), ("lateral", 2)]


def test_a_limit_curve_is_no_measurement_but_a_rail_named_after_the_rule_is(read):
    found = read("roughness", "name,4 mm,5 mm,6.3 mm,8 mm|TSI,1,1,1,1|Upper limit,1,1,1,1|TSI site,2,2,2,2")
    assert [spectrum.name for spectrum in found] == ["TSI site"]


def test_unweighted_noise_is_a_weighted(read):
    (found,) = read("noise", "run,500,630,800,1000|3,60,60,60,60", noise_weighting="Z")
    assert (found.name, found.values) == ("3", pytest.approx((56.8, 58.1, 59.2, 60), abs=0.05))


@pytest.mark.parametrize(
    ("what", "text", "cause"),
    [
        ("roughness", "rail,4,5,6.3,8|L,1,2,3,4", "4 to 8, have no unit"),
        ("roughness", "Wavelength (in),L|4,1|5,1|6.3,1|8,1", "'in' is not a unit of wavelength"),
        ("roughness", "Wavelength (furlongs),L|4,1|5,1|6.3,1|8,1", "'furlongs' is not a unit of wavelength"),
        ("roughness", "Wavelength (mm),L (µm)|4,1|5,1|6.3,1|8,1", "values are in 'um'"),
        ("roughness", "Wavelength (mm),L (dB re 1 nm)|4,1|5,1|6.3,1|8,1", "reads only dB re 1 µm"),
        ("roughness", "Wavelength (m),L|4,1|5,1|6.3,1|8,1", "miss those of 3.15 to 100 mm"),
        ("roughness", "Wavelength (mm),L|4,1|5,l.2|6.3,1|8,1", "row 3, column 2: 'l.2' is not a number"),
        (
            "roughness",
            "Wavelength (mm),L|4,1|5,1|6.3,1|8,1|8,2|10,1",
            "row 6, column 1: the band of 8 is given twice",
        ),
        ("decay", "rail,250,315,400,500|L,1,2,3,4", "row 2: nothing says whether it is vertical or lateral"),
        ("decay", "direction,250,315,400,500|up,1,2,3,4", "'up' is neither"),
        ("decay", "direction,250,315,400,500|v,1,-2,3,4", "row 2, column 3: '-2' is not possible in dB/m"),
        ("decay", "direction,unit,250,315,400,500|v,Np/m,1,2,3,4", "'np/m'"),
        ("decay", "direction,250,315,400,500|v,1,2,3,4,5", "more values than there are bands"),
        ("decay", "date,direction,250,315,400,500|spring,v,1,2,3,4", "'spring' is not a date"),
        ("decay", "date,direction,250,315,400,500|03/04/2026,v,1,2,3,4", "year-month-day"),
        ("decay", "time,level|1,60|2,61|3,62|4,63", "no row or column of one-third-octave bands"),
        ("noise", "run,250,315,400,500|1,60,60,60,60", "how the bands are weighted"),
    ],
)
def test_a_bad_file_names_the_cause(read, what, text, cause):
    with pytest.raises(BadInput) as refusal:
        read(what, text)
    assert str(refusal.value).startswith("track.csv: ")
    assert cause in str(refusal.value)


def imported(made, what, path):
    return editing.changed(made, spectrum_file.importer(what)(made, path.name, read_cells(path)))


def test_importing_a_file_again_replaces_its_spectra_and_keeps_the_others():
    made = inspection(document("pass-by", {}, []))
    for what, name in (("roughness", "roughness"), ("decay", "decay-rates"), ("roughness", "roughness")):
        made = imported(made, what, resources.ROOT / "demo" / f"tsi-{name}.csv")
    assert sorted(s.kind for s in made.subject.spectra) == [
        *["lateral"] * 2,
        *["roughness"] * 2,
        *["vertical"] * 2,
    ]


def test_the_real_track_of_two_sections_and_many_dates(shared):
    folder = shared / "samples" / "rail-track-sbb"
    subject = {"edition": "2011", "category": "emu", "max_speed": "80 km/h", "wavelength_unit": "cm"}
    made = inspection(
        document("pass-by", subject | {"track_unchanged": True}, []), now="2015-09-15T12:00:00+02:00"
    )
    made = imported(
        imported(made, "roughness", folder / "rail_roughness.csv"), "decay", folder / "track_decay_rate.csv"
    )
    assert len(made.subject.spectra) == 20 + 32

    def track(section):
        return procedures.evaluate(editing.changed(made, {"subject.track_section": section})).details.track

    assert track(None).reasons == ["The files cover section B2 and B5: enter which one the test is on."]
    damped = track("B2")
    assert (damped.mark, [s.name for s in damped.valid("roughness")]) == ("comparable", ["29 L", "30 R"])
    assert track("b5").reasons[:2] == [
        "The vertical decay rate is below its limit at 2000, 2500 and 4000 Hz.",
        "The lateral decay rate is below its limit at 5000 Hz.",
    ]


def test_annex_b_refuses_the_real_track_while_it_was_corrugated(shared):
    """In July 2014 section B2 lay 5.7 dB over the limit at 20 mm, which at 80 km/h is heard near 1100 Hz."""
    subject = {"edition": "2011", "category": "emu", "max_speed": "80 km/h", "track_section": "B2"}
    subject |= {"wavelength_unit": "cm", "noise_weighting": "A", "track_unchanged": True}
    run = runs(80, 95.9, start="2014-07-15T12:00:00+02:00", end=None, spectrum_name="9")
    made = inspection(document("pass-by", subject, []))
    made = editing.numbered(editing.changed(made, {"log": [{"kind": "event", **run[0]}]}))
    made = imported(made, "roughness", shared / "samples" / "rail-track-sbb" / "rail_roughness.csv")
    made = imported(made, "noise", shared / "samples" / "rail-passby-sbb" / "passby_spectra.csv")
    track = procedures.evaluate(made).details.track
    assert sorted(track.deviations[0].correction) == [30, 31, 32]
    # The smoother October survey is in date too, and averaging it in would bring the impact down to 0.8 dB.
    assert track.deviations[0].impact == pytest.approx(1.54, abs=0.03)
    assert any("annex B allows 1 dB" in reason for reason in track.reasons)
