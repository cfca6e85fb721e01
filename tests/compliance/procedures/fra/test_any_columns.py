"""A history may lack any column, or have it empty in some rows or in all."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from compliance import inspection_file, procedures
from compliance.acoustics.history import COLUMNS
from compliance.reports.sheets import sheets_of
from tests.compliance.procedures.fra import crossings, rooms
from tests.compliance.procedures.fra.building import entry, history, inspection, with_events
from tests.compliance.procedures.fra.test_general import logged_example


def exposure():
    log = (
        entry("event", 300, 600),
        entry("note", 400, source="Horn"),
        entry("exclusion", 500, 9, comment="Knock"),
    )
    document = with_events(
        "exposure-dosimeter-95-percent", *log, shift="10 min", dosimeter={"range_top": 130}
    )
    return inspection(document, history(1000, 82, (400, 2, 117), (502, 2, 125)))


def room():
    return inspection_file.from_document(rooms.room(rooms.timed(), histories=[rooms.logged()]))


FILLS = {"whole": slice(0), "patchy": slice(None, None, 3), "empty": slice(None)}


@pytest.mark.parametrize("make", [exposure, room, logged_example, crossings.on_time])
@given(
    columns=st.dictionaries(st.sampled_from(COLUMNS), st.sampled_from([*FILLS])),
    response=st.sampled_from(["slow", "fast", None]),
    exchange_rate=st.sampled_from([None, 5.0]),
)
@example(columns={"level": "whole"}, response="slow", exchange_rate=None)
@example(columns={"leq": "whole"}, response=None, exchange_rate=None)
@example(columns={"maximum": "whole"}, response="fast", exchange_rate=None)
@example(columns={"peak": "whole"}, response="fast", exchange_rate=None)
def test_any_set_of_columns_is_judged_and_printed(make, columns, response, exchange_rate):
    record = make()
    (log,) = record.histories
    arrays = dict.fromkeys(COLUMNS)
    for name, fill in columns.items():
        arrays[name] = log.leq.copy()
        arrays[name][FILLS[fill]] = np.nan
    log = replace(log, source=replace(log.source, response=response, exchange_rate=exchange_rate), **arrays)
    record = record.model_copy(update={"histories": (log,)})
    evaluation = procedures.evaluate(record)
    assert evaluation.fault is None
    if all(fill == "empty" for name, fill in columns.items() if name not in ("minimum", "peak")):
        assert evaluation.provisional
    assert sheets_of(record, evaluation)
