"""A compliance test begun from a stretch of a general measurement."""

import pytest

from app.session import visit_start
from app.store.records.proposing import searched
from compliance import inspection_file, procedures
from compliance.errors import BadInput
from compliance.guide import excerpt
from tests.compliance.procedures import variations as vary
from tests.compliance.procedures.fra.building import T0, entry, history, inspection
from tests.compliance.procedures.fra.test_general import CALM, measured
from tests.helpers import at

SITE = {"site": {"mic_height": "4 ft", "mic_distance": "100 ft"}}


def misfits(survey, id="1"):
    stretch = next(each for each in survey.log if each.id == id)
    return {fit.procedure: fit.misfit for fit in excerpt.fits(survey, stretch)}


def begun(survey, procedure, id="1"):
    """As it would come back from an export, with no survey beside it."""
    follow_up = excerpt.follow_up(survey, next(each for each in survey.log if each.id == id), procedure)
    new = visit_start.following(survey, procedure, follow_up.values, same_visit=False)
    return searched(inspection_file.from_document(vary.document_of(new)))


def steady_switcher(**source):
    log = [
        entry("background", 0, 900),
        entry("event", 1000, 900, source="Idling"),
        entry("background", 2000, 900),
    ]
    document = measured(*log, entry("event", 3000, 60), closing=114.6) | SITE
    document["weather"] = [CALM, CALM | {"time": at(30), "wind": "5 mph"}, CALM | {"time": at(55)}]
    return inspection(document, history(3600, 50, (1000, 900, 72), (3000, 60, 90), **source))


def test_the_new_test_stands_alone_with_only_what_it_needs():
    new = begun(steady_switcher(), "fra.steady-source")
    assert [each.id for each in new.log] == ["C1", "B1", "1", "B2", "C2"]
    assert (len(new.weather), new.histories[0].measured, new.histories[0].span[1]) == (2, 2700, T0 + 2900)
    new = new.model_copy(update={"subject": new.subject.model_copy(update={"sources": "switchers"})})
    evaluation = procedures.evaluate(new)
    assert (evaluation.verdict, evaluation.row("result").value) == ("triggered", 71.7)
    assert new.log[2].comment == "Idling" and "general measurement, event 1" in new.comments


def test_the_response_must_fit_unless_an_leq_serves():
    fast, slow = misfits(steady_switcher()), misfits(steady_switcher(response="slow"))
    assert not fast["fra.line-haul"] and "taken on Fast, and this test needs Slow" in fast["fra.stationary"]
    assert not slow["fra.stationary"] and "needs Fast" in slow["fra.car-coupling"]
    assert not fast["fra.cab"] and "fra.cab-fleet" not in fast and "monitoring.rail" not in fast
    with pytest.raises(BadInput, match=r"cannot start Stationary.*needs Slow"):
        begun(steady_switcher(), "fra.stationary")


def test_the_weighting_the_rows_and_the_meters_type_must_fit():
    assert "needs A-weighting" in misfits(steady_switcher(weighting="C"))["fra.line-haul"]
    coarse = inspection(measured(entry("event", 70, 20)), history(3600, 50, step=60))
    assert "too coarse" in misfits(coarse)["fra.line-haul"]
    hour = misfits(inspection(measured(entry("event", 0, 3600)), history(3600, 50, step=60)))
    assert "too coarse" in hour["fra.locomotive-horn"] and not hour["fra.sleeping-quarters"]
    type_2 = misfits(steady_switcher(meter_type=2))
    assert not type_2["fra.line-haul"] and "class 1" in type_2["tsi.pass-by"]
    unknown = inspection(measured(entry("event", 70, 20)) | {"meter": {}}, history(600, 50))
    assert "known type" in misfits(unknown)["fra.line-haul"]


def test_a_typed_level_starts_only_a_test_of_its_own_metric():
    document = measured(entry("event", 70, 20, level=91.0, metric="lmax")) | SITE
    assert "how the meter was set" in misfits(inspection(document))["fra.line-haul"]
    document["meter"] |= {"weighting": "A", "response": "fast"}
    assert "needs an Leq, and the typed level is an Lmax" in misfits(inspection(document))["fra.cab"]
    assert procedures.evaluate(begun(inspection(document), "fra.line-haul")).readings["1"].level == 91


def test_a_coupling_test_finds_its_own_sounds_in_the_stretch():
    impacts = [(30 + 100 * n, 1, 90) for n in range(40)]
    survey = inspection(measured(entry("event", 200, 3600), until=4200) | SITE, history(4200, 50, *impacts))
    new = begun(survey, "fra.car-coupling")
    assert (new.subject.watch_end - new.subject.watch_start).total_seconds() == 3600
    assert len(procedures.evaluate(new).account.unanswered) == 36


def test_every_test_that_fits_can_be_begun_on_each_instrument():
    survey = inspection_file.from_document(vary.with_a_second_meter(vary.document_of(steady_switcher())))
    for procedure in (name for name, misfit in misfits(survey, "2").items() if not misfit):
        new = begun(survey, procedure, "2")
        assert len({history.instrument for history in new.histories}) == 2
        assert procedures.evaluate(new).fault is None and len(new.entries("calibration")) == 4
