from compliance.acoustics.history import History, Source
from compliance.record.inspection import Entry, Inspection, Subject


def _inspection(**starts):
    histories = [History.of(Source(), [start], 10, id=id, leq=[60]) for id, start in starts.items()]
    return Inspection[Subject, Entry](format=1, procedure="any", histories=histories)


def test_histories_come_as_listed():
    inspection = _inspection(later=5, far=100, earlier=0)
    assert [history.id for history in inspection.histories_near(6, 7)] == ["later", "earlier"]
    assert [history.id for history in inspection.histories_near(6, 7, "earlier")] == ["earlier"]


def test_a_search_leaves_no_trace_in_the_record_or_its_copies():
    inspection = _inspection(only=0)
    assert inspection.histories_near(0, 1) and inspection.histories_named("only")
    assert inspection == _inspection(only=0)
    emptied = inspection.model_copy(update={"histories": ()})
    assert not emptied.histories_near(0, 1) and not emptied.histories_named("only")
